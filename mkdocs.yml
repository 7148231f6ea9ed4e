site_name: ctgexp
site_description: Train and honestly evaluate fetal hypoxia detectors on cardiotocography
strict: true
validation:
  anchors: warn
  omitted_files: warn
exclude_docs: "*.py"
theme:
  name: material
  font: false  # it would be fetched from elsewhere
  features: [navigation.sections, content.code.copy]
plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          options:
            docstring_style: numpy
            show_root_heading: true
            show_root_full_path: false
            show_source: false
            separate_signature: true
            heading_level: 3
            members_order: source
hooks: [docs/pages.py]
markdown_extensions: [tables, pymdownx.superfences, pymdownx.highlight, {toc: {permalink: true}}]
nav:
  - Start: index.md
  - Examples:
      - examples/first_steps.md
      - examples/own_estimator.md
      - examples/own_network.md
      - examples/own_data.md
      - examples/paper.md
  - Use:
      - python.md
      - configuration.md
      - evaluation.md
      - paper.md
      - own-data.md
      - formats.md
      - saved-models.md
      - timeline.md
      - sweeps.md
      - stored-work.md
      - clusters.md
  - Methods:
      - results.md
      - methods.md
      - encoders.md
      - networks.md
      - augmentation-and-pretraining.md
      - gans.md
      - clinical.md
      - features.md
  - Reference:
      - glossary.md
      - api.md
      - performance.md
  - Develop:
      - extending.md
      - architecture.md
      - contributing.md
