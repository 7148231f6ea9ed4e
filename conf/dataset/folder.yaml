# Your own recordings, with outcomes.csv or outcomes.xlsx beside them. See docs/formats.md.
_target_: ctgexp.data.folder.Folder
path: ???
outcomes: null  # the table, if it has another name or place
subfolders: false  # take the recordings in its subfolders too
skip_unreadable: false  # leave out recordings that cannot be read, and list them
skip_unmatched: false  # and files without a row, or rows without a file

# Needed only where a message asks for one. A column is a title, or a position from 1.
rate: null  # Hz, for tables whose times do not give it
fhr_column: null
uc_column: null  # or none
mhr_column: null  # the maternal rate, or none
time_column: null  # or none
time_unit: null  # ns, us, ms, s, min, h, d or samples
time_counts: null  # up, or down to the birth
scale: null  # 100 where 15050 means 150.5 bpm; it divides UC too
fhr_scale: null  # for the heart rates alone: 4 where 602 means 150.5 bpm
fhr_unit: null  # bpm; or ms or s, for the intervals between beats
uc_unit: null  # mmHg, kPa, hPa, mbar or cmH2O
missing: null  # what marks lost signal besides 0, such as 255
sheet: null  # of recordings in xlsx
encoding: null  # of text that is not Unicode, such as cp1251
id_column: null  # of the outcomes table: the one that names the files
patient_column: auto  # the one that names the mothers; or none, or auto for any usual title
