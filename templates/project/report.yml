# Fetches the daily files, issues the months that are due, and publishes the site to GitHub Pages.
# Set the repository variable REPORTGEN_SOURCE to what pip should install, such as git+https://HOST/reportgen.git@TAG,
# and [fetch] and issue_after_days in reportgen.toml. Each run starts without raw files and fetches them anew.
name: report

on:
  schedule:
    - cron: "17 5 12 * *"
  workflow_dispatch:

permissions:
  contents: write

concurrency: report

jobs:
  report:
    runs-on: ubuntu-latest
    steps:
      - uses: actions/checkout@v4
        with:
          fetch-depth: 0
      - uses: actions/setup-python@v5
        with:
          python-version: "3.11"
      - run: pip install "${SOURCE:?Set the repository variable REPORTGEN_SOURCE}"
        env:
          SOURCE: ${{ vars.REPORTGEN_SOURCE }}
      - run: reportgen fetch
      - run: reportgen build
      - name: Keep the archive before anything is published
        run: |
          git config user.name "github-actions[bot]"
          git config user.email "github-actions[bot]@users.noreply.github.com"
          mkdir -p archive
          git add archive
          git diff --cached --quiet || { git commit -m "Issue the months that are due"; git push; }
      - run: mkdocs gh-deploy
