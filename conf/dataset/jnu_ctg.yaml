# 20,769 public antepartum recordings of 30 minutes, downloaded on first use to $CTGEXP_DATA. See docs/datasets.md.
_target_: ctgexp.data.jnu_ctg.JnuCtg
url: https://zenodo.org/api/records/21800730/files/JNU-CTG.zip/content
sha256: 6efe9ce43f5ef803eb4ef65c87892e1a768899ff3bb82de56c18c834d5e09a98
skip_unreadable: false
