# `make docs` builds the site into site/. It asks the internet for nothing, when it is built or when it is read.
# Its pages open straight from the disk.
site_name: geonb
site_description: From a geoscientist's own files to rock properties, with error bars
strict: true
exclude_docs: tooling/
hooks: [docs/tooling/hooks.py]

validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn

theme:
  name: material
  font: false
  palette: { primary: custom, accent: custom }
  icon: { logo: material/layers-triple }
  favicon: assets/icon.svg
  features: [content.code.copy, navigation.footer, navigation.sections, navigation.tabs, search.highlight]
extra_css: [assets/site.css]
extra: { generator: false, polyfills: [assets/iframe-worker.js] }

markdown_extensions:
  - md_in_html
  - pymdownx.highlight
  - pymdownx.superfences
  - tables
  - toc: { permalink: true, toc_depth: 2 }

plugins:
  - search
  - offline
  - mkdocstrings:
      enable_inventory: false
      handlers:
        python:
          paths: [.]
          options:
            docstring_style: numpy
            docstring_section_style: list
            # Arguments are described in groups and in prose, with their types in the signature.
            docstring_options: { warnings: false }
            filters: ["!^_"]
            line_length: 90
            members_order: source
            merge_init_into_class: true
            separate_signature: true
            show_bases: false
            show_root_full_path: false
            show_root_heading: true
            show_signature_annotations: true
            show_source: false

# index.md is README.md, examples/ holds the notebooks' pages, and reference/ the docstrings: see docs/tooling.
nav:
  - Start:
      - Home: index.md
      - your-own-data.md
      - Examples:
          - Penobscot, impedance: examples/penobscot.md
          - Poseidon, Vp and Vs: examples/poseidon.md
          - Volve, permeability: examples/volve.md
          - Lost River, basement: examples/lost-river.md
      - Data to try:
          - demo-field.md
          - public-data.md
  - Stages:
      - Basement: basement-chapter.md
      - Velocity: velocity-chapter.md
      - Impedance: impedance-chapter.md
      - Elastic: elastic-chapter.md
      - Stochastic: stochastic-chapter.md
      - Flow units: flow-units-chapter.md
  - Methods:
      - Basement: [surveys.md, basement.md]
      - Velocity: [velocity-analysis.md, migration.md]
      - Impedance: [well-tie.md, impedance.md]
      - Elastic: [avo.md, elastic.md, bayesian.md]
      - Stochastic: [variograms.md, simulation.md, stochastic.md]
      - Flow units: [core.md, electrofacies.md, log-prediction.md, attribute-prediction.md]
  - Using geonb:
      - stages.md
      - File formats: files.md
      - data-kinds.md
      - Dashboards: dashboard.md
      - jupyter.md
      - serving.md
      - commands.md
      - large-surveys.md
  - benchmarks.md
  - API:
      - geonb: reference/geonb.md
      - stages: reference/stages.md
      - io: reference/io.md
      - forward: reference/forward.md
      - wells: reference/wells.md
      - imaging: reference/imaging.md
      - geostat: reference/geostat.md
      - inversion: reference/inversion.md
      - basement: reference/basement.md
      - flowunits: reference/flowunits.md
      - synthetic: reference/synthetic.md
      - plot: reference/plot.md
      - widgets: reference/widgets.md
      - workflow: reference/workflow.md
  - contributing.md
