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
  - Start:
      - index.md
      - examples/first_steps.md
      - results.md
  - Benchmark my method:
      - benchmark.md
      - python.md
      - examples/own_estimator.md
      - examples/own_network.md
      - comparing.md
      - raters.md
      - probes.md
      - sweeps.md
  - Design a study:
      - study-design.md
      - timeline.md
      - paper.md
      - examples/paper.md
  - Use my hospital's data:
      - own-data.md
      - examples/own_data.md
      - saved-models.md
      - validation.md
      - serving.md
  - Look at traces:
      - viewer.md
      - inspect.md
  - Reference:
      - glossary.md
      - evaluation.md
      - configuration.md
      - api.md
      - clinical.md
      - parameters.md
      - datasets.md
      - formats.md
      - marks.md
      - outputs.md
      - stored-work.md
      - clusters.md
      - performance.md
  - Models:
      - features.md
      - encoders.md
      - networks.md
      - augmentation-and-pretraining.md
      - gans.md
      - methods.md
      - defaults.md
  - Develop:
      - extending.md
      - architecture.md
      - contributing.md
