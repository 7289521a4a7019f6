# Builds the files of a release, and runs each on its own platform. A tag also gathers them in a draft. Nothing is published.
name: Release
on:
  push:
    tags: ["v*"]
  workflow_dispatch:
permissions:
  contents: read
defaults:
  run:
    shell: bash
jobs:
  build:
    name: ${{ matrix.parts }} on ${{ matrix.runner }}
    runs-on: ${{ matrix.runner }}
    strategy:
      fail-fast: false
      matrix:
        include:
          - { runner: ubuntu-24.04, parts: "crates,python,command,r" }
          - { runner: ubuntu-24.04-arm, parts: "python,command" }
          - { runner: macos-15-intel, parts: "python,command" }
          - { runner: macos-15, parts: "python,command" }
          - { runner: windows-2025, parts: "python,command" }
          - { runner: windows-11-arm, parts: "python,command" }
    steps:
      - uses: actions/checkout@v4
        with:
          # The release is built in a clone of this checkout.
          fetch-depth: 0
      - uses: actions/setup-python@v5
        with:
          python-version: "3.13"
      - run: rustup toolchain install 1.95 --profile minimal --no-self-update && rustup default 1.95
      - name: Install R
        if: endsWith(matrix.parts, ',r')
        run: |
          sudo apt-get update
          sudo apt-get install --yes --no-install-recommends r-base-dev r-cran-{testthat,survival,broom,leaps,haven,mass,matrix,nnet}
      - name: Build and verify
        env:
          PARTS: ${{ matrix.parts }}
        run: |
          package=$(cargo pkgid --package sparse-core)
          version=${package##*[#@]}
          if [ "$GITHUB_REF_TYPE" = tag ] && [ "$GITHUB_REF_NAME" != "v$version" ]; then
            echo "the tag $GITHUB_REF_NAME is on a commit of version $version" >&2
            exit 1
          fi
          cargo xtask release "$version" --only "$PARTS"
          mv "target/dist/$version" target/files
          # Every platform builds the source distribution, and one copy is enough.
          [[ "$PARTS" == crates,* ]] || rm "target/files/sparsefit-$version.tar.gz"
      - uses: actions/upload-artifact@v4
        with:
          name: ${{ matrix.runner }}
          path: target/files
          if-no-files-found: error
  draft:
    if: github.ref_type == 'tag'
    needs: build
    runs-on: ubuntu-24.04
    permissions:
      contents: write
    steps:
      - uses: actions/download-artifact@v4
        with:
          path: files
          merge-multiple: true
      - env:
          GH_TOKEN: ${{ github.token }}
          GH_REPO: ${{ github.repository }}
        run: gh release create "$GITHUB_REF_NAME" --draft --verify-tag --notes "CHANGELOG.md says what is new." files/*
