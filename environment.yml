# For conda users. The dependencies themselves are in pyproject.toml.
name: maintlib
channels: [conda-forge]
dependencies:
  - python>=3.11
  - pip
  - pip:
      - -c constraints.txt
      - -e .
