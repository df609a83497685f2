# Yours to edit. The inherited file is generated from `title` and `site_url` in reportgen.toml.
INHERIT: site/.reportgen.yml

docs_dir: site
site_dir: public  # for `mkdocs` itself: reportgen always builds public/
use_directory_urls: false  # so that the site works from file://

# The inherited file names reportgen's style and script. A list here replaces its list, so to add your own, write:
#   extra_css: [assets/reportgen/report.css, yours.css]
#   extra_javascript: [assets/reportgen/keyboard.js, yours.js]

theme:
  name: material
  variant: classic  # read only by Zensical, the successor of MkDocs Material
  font: false  # would ask another host
  icon:
    logo: material/vector-triangle
  favicon: assets/reportgen/icon.svg
  features:  # not navigation.instant, which leaves charts blank
    - navigation.tabs
  palette:
    - media: "(prefers-color-scheme: light)"
      scheme: default
      primary: custom
      accent: custom
      toggle: {icon: material/weather-night, name: Switch to dark mode}
    - media: "(prefers-color-scheme: dark)"
      scheme: slate
      primary: custom
      accent: custom
      toggle: {icon: material/white-balance-sunny, name: Switch to light mode}

extra:
  generator: false

# No search: it fails on file://, and the tables would swell its index.
plugins: []

markdown_extensions:
  - attr_list

# Months, laboratories and links are reached from these pages. A long navigation makes every page slow.
nav:
  - Home: index.md
  - Reports: reports/index.md
  - Laboratories: labs/index.md
  - History: history/index.md
  - Method: method.md
  - Reading guide: guide.md
  - Data dictionary: dictionary.md

validation:
  nav:
    omitted_files: ignore

# Source maps, and what editors and patch leave behind.
exclude_docs: |
  /assets/**/*.map
  *~
  \#*#
  *.bak
  *.orig
  *.rej
