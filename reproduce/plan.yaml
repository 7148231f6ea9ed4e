# The rows of docs/results.md. First the papers:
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
  - {run: experiment=mohan2023_resnet cv=holdout, protocol: cv=leaky_holdout}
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
  - {run: experiment=ogasawara2021}
  - run: experiment=mendis2024_linet
    budget: model.network.filters=8 model.network.width=24 model.lr=1e-3 cv.repeats=1 trainer.max_epochs=10
  - run: experiment=mendis2026_resnet
    budget: &resnet1d encoder.hz=0.25 model.network.widths=[16,32,32] model.network.stride=3 model.lr=1e-3 trainer.max_epochs=15
  - {run: experiment=mendis2026_fusion, budget: *resnet1d}

# The leaderboard holds every model in conf/, and these rows.
more_models:
  efficientnet_b5_gasf: model=efficientnet_b5 encoder=gasf
blend: [ph_ensemble, fhr_net]
skipped:
  ctu_first_stage: [dcgan, wgan, wgan_gp]

# Methods from elsewhere: NAME, and what it is. Their predictions are in outside/NAME/TASK.csv.
outside: {}

# What each row is, as it ran here.
titles:
  ann: The thesis's perceptron, on JSOG features
  blend: The mean of `ph_ensemble` and `fhr_net`
  capsnet: A capsule network, on angular fields
  cnn8: An eight-layer CNN, on angular fields
  ctg_net: CTG-net, on FHR and UC
  dcgan: An AnoGAN with the DCGAN loss, cut to ten epochs, on pictures of the trace
  decision_tree: A decision tree, on JSOG features
  efficientnet_b5: The first two stages of EfficientNet-B5, frozen at random weights, on pictures of the trace
  efficientnet_b5_gasf: The first two stages of EfficientNet-B5, frozen at random weights, on angular fields
  fhr_linet: FHR-LINet at a reduced size, on the signal
  fhr_net: ctgexp's network, on the signal
  figo: The FIGO 2015 class. It learns nothing
  fusion_resnet: Fusion ResNet at a reduced size, on the signal and two fields
  hybrid: A CNN on stacked images, with a perceptron on antenatal features
  hybrid_cnn: The image branch of `hybrid` alone
  hybrid_mlp: The feature branch of `hybrid` alone
  ph_ensemble: ctgexp's regression of the pH on clinical features
  ph_guarded: "`ph_ensemble` with a floor from the guideline"
  random_forest: A random forest, on JSOG features
  resnet: The first two stages of ResNet-18, frozen at ImageNet weights, on angular fields
  resnet1d: A 1-D ResNet at a reduced size, on the signal
  svm: A support vector machine, on JSOG features
  vgg16: The first two stages of VGG16, frozen at random weights, on angular fields
  wgan: An AnoGAN with the WGAN loss, cut to ten epochs, on pictures of the trace
  wgan_gp: An AnoGAN with the WGAN-GP loss, cut to ten epochs, on pictures of the trace

# By row. --full drops them.
budgets:
  vgg16: model.pretrained=false
  efficientnet_b5: model.pretrained=false
  efficientnet_b5_gasf: model.pretrained=false
  dcgan: &brief_gan trainer.max_epochs=10 model.search.steps=10 model.quality=null
  wgan: *brief_gan
  wgan_gp: *brief_gan

# The row that the others are paired with. It is named, so that a new leader does not outdate every pair.
paired_with: ph_ensemble

# Each is paired with the row that it changes. `after` is a command that it needs first.
variants:
  - {of: ph_ensemble, what: with parity, with: "encoder.fields=[parity]", tasks: &both [ctu_ph715, ctu_ph705]}
  - {of: ph_ensemble, what: with false signal removed, with: &unbridged clean=false_signal clean.steps.bridge=null, tasks: *both}
  - {of: fhr_net, what: with false signal removed, with: *unbridged, tasks: [ctu_ph715]}
  - of: fhr_net
    what: pretrained on FHRMA's unlabelled recordings
    with: model.pretrained=fhrma
    after: pretrain model=fhr_net dataset=folder dataset.path=$CTGEXP_DATA/fhrma/unlabelled name=fhrma
    tasks: [ctu_ph715]

# Rows that also run with shuffled outcomes, that get a timeline, and that are probed.
controls: [ph_ensemble, fhr_net, capsnet, resnet]
timelines: [ph_ensemble, fhr_net]
probed: [ph_ensemble, fhr_net, ph_guarded]

# These also run at their default budget, for the quality of their images.
gans: [dcgan, wgan, wgan_gp]

# The authors' own figures on CTU-UHB. The sensitivities, in percent, are at 5, 10, 15 and 20% false positives.
published:
  - work: Fusion ResNet, Mendis et al., IEEE TBME 2026
    outcome: pH < 7.05
    trained_on: 9,887 private records
    auc: 0.84; 0.80 on FHR alone
    sensitivity: [45, 59, 67, 72]
  - work: MCNN, Petrozziello et al., IEEE Access 2019
    second_hand: true
    outcome: pH < 7.05
    trained_on: 35,000 private records
    auc: "0.81"
    sensitivity: [33, 48, 58, 65]
  - work: FHR-LINet, Mendis et al., Scientific Reports 2024
    second_hand: true
    outcome: pH < 7.05
    trained_on: CTU-UHB, 5 × 5 folds
    sensitivity: [27.5, 45, 56.5, 65]
  - work: DeepCTG 1.0, Ben M'Barek et al., Frontiers in Pediatrics 2023
    outcome: pH < 7.05 (unchecked)
    trained_on: three hospitals
    auc: "0.74"
  - work: CTG-net, Ogasawara et al., Scientific Reports 2021
    second_hand: true
    outcome: pH < 7.20 or Apgar 1 < 7
    trained_on: private records
    auc: 0.68, on 78 records
  - work: CTG-net retrained, Chiou et al., preprint
    outcome: pH < 7.20
    trained_on: CTU-UHB
    auc: 0.62–0.69, on 56 records
