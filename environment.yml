# From the top of a clone: conda env create -f environment.yml
name: shlos
channels:
  - conda-forge
dependencies:
  - python=3.11
  - pip
  - pip:
      - --constraint constraints.txt
      - --editable .[notebooks,test]
