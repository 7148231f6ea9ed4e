# The rows of docs/results.md.
#   run:      the preset, split by record
#   protocol: what turns it into the paper's own split, where that differs
#   budget:   overrides for two CPU cores, and for weights that could not be had; --full drops them
systems:
  - {run: experiment=gaf_capsnet, protocol: cv=holdout}
  - {run: experiment=gaf_capsnet encoder=gadf, protocol: cv=holdout}
  - {run: experiment=zhao2019, protocol: cv=leaky_images}
  - run: experiment=mohan2023_vgg16
    protocol: cv=leaky_images
    budget: model.pretrained=false model.lr=1e-4 image_size=32 cv.folds=2 trainer.max_epochs=3
  - run: experiment=mohan2023_resnet
    protocol: cv=leaky_images
    budget: image_size=64 cv.folds=2 trainer.max_epochs=3
  - {run: experiment=mohan2023_cnn, protocol: cv=leaky_images}
  - {run: experiment=alkanan2022_jsog}
  - run: experiment=alkanan2022_efficientnet
    budget: model.pretrained=false image_size=64 model.batch_size=32 cv.folds=2 trainer.max_epochs=3
  - run: experiment=alkanan2022_dcgan
    budget: &gan model.generator_width=16 model.critic_width=8 model.batch_size=16 model.lr=5e-4 model.search.steps=10 trainer.max_epochs=20
  - {run: experiment=alkanan2022_wgan, budget: *gan}
  - {run: experiment=alkanan2022_wgan_gp, budget: *gan}
  - {run: experiment=spairani2022}
  - {run: experiment=spairani2022_cnn}
  - {run: experiment=spairani2022_mlp}
  - {run: experiment=ogasawara2021, budget: trainer.max_epochs=20}
  - run: experiment=mendis2024_linet
    budget: model.network.filters=8 model.network.width=24 model.lr=1e-3 cv.repeats=1 trainer.max_epochs=10
  - run: experiment=mendis2026_resnet
    budget: &resnet1d encoder.hz=0.25 model.network.widths=[16,32,32] model.network.stride=3 model.lr=1e-3 trainer.max_epochs=15
  - {run: experiment=mendis2026_fusion, budget: *resnet1d}

best:
  - experiment=best target=ph705
  - experiment=best
  - experiment=best target=ph705 encoder.fields=[parity]
  - experiment=best encoder.fields=[parity]

leaderboard_budgets:
  dcgan: &five_gans trainer.max_epochs=10 model.search.steps=10 model.quality=null
  wgan: *five_gans
  wgan_gp: *five_gans
