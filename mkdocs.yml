site_name: orbitjax
site_description: Orbit determination and satellite geodesy on JAX
use_directory_urls: false # so that site/index.html opens from the disk
hooks: [docs/make_site.py] # adds the README, the examples, the API reference, and any page that is not listed below
exclude_docs: |
  *.py
  __pycache__/
validation:
  anchors: warn

theme:
  name: readthedocs
  highlightjs: false
  navigation_depth: 2
extra_css: [site.css]

markdown_extensions:
  - pymdownx.superfences
  - pymdownx.highlight:
      noclasses: true

plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [src]
          options:
            extensions: ["docs/make_site.py:PlainDocstrings"]
            docstring_section_style: list
            docstring_options: { warnings: false }
            show_bases: false
            show_if_no_docstring: true
            show_labels: false
            show_root_toc_entry: false
            show_source: false
            show_signature_annotations: true
            merge_init_into_class: true
            separate_signature: true
            filters: ["!^_(?!_call__)"]

nav:
  - Overview: index.md
  - Examples: examples.md
  - Orbits:
      - fitting.md
      - data.md
      - tracking.md
      - gnss.md
      - first-orbits.md
      - filtering.md
      - noise.md
      - differentiation.md
      - covariance.md
      - extending.md
      - own-physics.md
      - presets.md
  - Geodesy:
      - recovery.md
      - gravity.md
      - pairs.md
      - energy.md
      - perturbations.md
      - density.md
      - altimetry.md
  - Models:
      - forces.md
      - propagation.md
      - spacecraft.md
      - atmosphere.md
      - earth.md
  - Reference:
      - configuration.md
      - formats.md
      - stored-files.md
      - python.md
      - limits.md
  - About:
      - accuracy.md
      - performance.md
      - comparison.md
      - architecture.md
