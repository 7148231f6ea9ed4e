"""Nine obstetricians' grades of CTU-UHB. They are for non-commercial use, so each user downloads them."""

from ctgexp.data.download import Download

NAME = "hruban2015"
CITATION = (
    "Hruban L, Spilka J, Chudáček V, et al. Agreement on intrapartum cardiotocogram recordings between "
    "expert obstetricians. J Eval Clin Pract. 2015;21(4):694–702."
)
TERMS = f"These grades are free for non-commercial use, if you cite: {CITATION}"
DOWNLOAD = Download(
    title=NAME,
    url="https://people.ciirc.cvut.cz/~spilkjir/files/ExpertAnnCTU-UHB-CTG_20150203.csv",
    sha256="6a2890186d63d4c6d44aa0f872f9854c4d574c754ea877d01fdd70f2e58604fc",
    name="raters/ExpertAnnCTU-UHB-CTG_20150203.csv",
    terms=TERMS,
)
