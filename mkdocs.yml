# Build with: python run.py python -m mkdocs build
site_name: bayes-pva
site_description: Population viability analysis for salmon
strict: true
use_directory_urls: false # so that the pages also open from a folder, with no server

validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn

theme:
  name: material
  font: false # The site loads nothing from other hosts.
  palette:
    primary: blue grey
    accent: blue
  features:
    - content.code.copy
    - navigation.footer
    - navigation.sections
    - toc.integrate

extra_css:
  - site.css

markdown_extensions:
  - pymdownx.highlight
  - pymdownx.superfences
  - toc:
      permalink: true

hooks:
  - scripts/site_links.py

plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [.]
          options:
            docstring_style: numpy
            docstring_section_style: list
            filters: ["!^_"]
            heading_level: 3
            members_order: source
            separate_signature: true
            show_bases: false
            show_root_full_path: false
            show_root_heading: true
            show_source: false

nav:
  - Home: index.md
  - Tutorial: tutorial.md
  - How to:
      - Use the app: app.md
      - Get your data read: data.md
      - Agencies' files: agency-files.md
      - Ages and species: ages.md
      - Zeros and small samples: zeros.md
      - Scenarios: scenarios.md
      - Management options: options.md
      - The next cycle: next-cycle.md
      - Status and ratings: status.md
      - Drift and the back-test: drift.md
      - Your own PyMC model: own-model.md
      - Coming from R and JAGS: from-r-and-jags.md
      - Upgrading: upgrading.md
  - Reference:
      - Commands: commands.md
      - Model file: model-file.md
      - Reports: reports.md
      - Outputs: outputs.md
      - Files and limits: files.md
      - Python: python.md
      - Python reference: api.md
  - Explanation:
      - Reading the number: interpreting.md
      - Methods: methods.md
      - Companion methods: companion-methods.md
      - Validation: validation.md
      - Performance: performance.md
      - Architecture: architecture.md
