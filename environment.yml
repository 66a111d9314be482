# conda env create -f environment.yml && conda activate geonb
# The packages themselves are listed once, in pyproject.toml.
name: geonb
channels:
  - conda-forge
dependencies:
  - python>=3.11
  - pip
  - pip:
      - -e .[dev]
