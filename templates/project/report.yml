# Fetches the laboratories' files, issues the months that are due, and deploys the site to GitHub Pages.
# Each run starts without raw files, and fetches all that it needs.
#
# In reportgen.toml, set issue_after_days, and under [fetch] the urls, labs and from_mjd. In the repository's settings:
#   1. Pages: choose "GitHub Actions" as the source.
#   2. Secrets and variables, Actions: add the variable REPORTGEN_SOURCE, with what pip should install, such as
#      git+https://HOST/reportgen.git@TAG. The package named "reportgen" on PyPI is another program.
#   3. If the server needs a login or token, add the secrets FETCH_USER and FETCH_PASSWORD, or FETCH_TOKEN, and write
#      ${FETCH_USER}, ${FETCH_PASSWORD} or ${FETCH_TOKEN} in the address.
#   4. If a rule protects the default branch, it has to let this workflow push.
#
# GitHub switches off the schedule of a public repository that has been idle for 60 days. Switch it on again under
# Actions; the next run makes up for the months that were missed.
name: report

on:
  schedule:
    - cron: "17 5 12 * *"
  workflow_dispatch:

permissions: {}

concurrency: report

jobs:
  report:
    runs-on: ubuntu-latest
    permissions:
      contents: write  # to push archive/
    steps:
      - uses: actions/checkout@v7
        with:
          # The branch as it is now: a run that waited, or is repeated, must see what the last one issued.
          ref: ${{ github.ref }}
      - uses: actions/setup-python@v7
        with:
          python-version: "3.11"
      - run: pip install "${SOURCE:?Set the repository variable REPORTGEN_SOURCE}"
        env:
          SOURCE: ${{ vars.REPORTGEN_SOURCE }}
      - run: reportgen fetch
        env:
          FETCH_USER: ${{ secrets.FETCH_USER }}
          FETCH_PASSWORD: ${{ secrets.FETCH_PASSWORD }}
          FETCH_TOKEN: ${{ secrets.FETCH_TOKEN }}
      - run: reportgen build
      - name: Keep the archive before anything is published
        run: |
          git config user.name "github-actions[bot]"
          git config user.email "github-actions[bot]@users.noreply.github.com"
          mkdir -p archive
          git add archive
          git diff --cached --quiet || { git commit -m "Issue the months that are due"; git push; }
      - uses: actions/upload-pages-artifact@v5
        with:
          path: public

  deploy:
    needs: report
    runs-on: ubuntu-latest
    permissions:
      pages: write
      id-token: write  # to prove to Pages where the site comes from
    environment:
      name: github-pages
      url: ${{ steps.deployment.outputs.page_url }}
    steps:
      - id: deployment
        uses: actions/deploy-pages@v5
