# Builds the command, the C library, the wheels and the npm package. A tag such as v0.2.0 also puts
# them in a draft release. Nothing is sent to a registry.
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
  version:
    runs-on: ubuntu-24.04
    outputs:
      version: ${{ steps.read.outputs.version }}
    steps:
      - uses: actions/checkout@v5
      - name: Check that the tag is the version
        id: read
        run: |
          version=$(sed -n 's/^version = "\(.*\)"/\1/p' Cargo.toml)
          if [[ $GITHUB_REF_TYPE == tag && $GITHUB_REF_NAME != "v$version" ]]; then
            echo "the tag is $GITHUB_REF_NAME, but Cargo.toml has $version" >&2 && exit 1
          fi
          echo "version=$version" >>"$GITHUB_OUTPUT"

  # Every target is built on a machine of its own sort, so that what is shipped has been run.
  binaries:
    needs: version
    strategy:
      fail-fast: false
      matrix:
        include:
          - { os: ubuntu-22.04, target: x86_64-unknown-linux-gnu }
          - { os: ubuntu-22.04-arm, target: aarch64-unknown-linux-gnu }
          - { os: macos-15, target: aarch64-apple-darwin }
          - { os: macos-15-intel, target: x86_64-apple-darwin }
          - { os: windows-2025, target: x86_64-pc-windows-msvc }
    runs-on: ${{ matrix.os }}
    env:
      TARGET: ${{ matrix.target }}
      NAME: tamis-${{ needs.version.outputs.version }}-${{ matrix.target }}
    steps:
      - name: Keep the line ends of the test data
        run: git config --global core.autocrlf false
      - uses: actions/checkout@v5
      - run: rustup toolchain install stable --profile minimal --target "$TARGET" --no-self-update
      - run: rustup default stable
      - name: Test the kernels, the golden files and the locks
        run: >-
          cargo test --locked --package tamis --target "$TARGET" --lib --test suite --
          kernel golden:: files:: system::
      - name: Build
        run: |
          cargo install --locked --path crates/tamis-cli --target "$TARGET" --root "$NAME" --no-track
          scripts/install-c "$NAME"
          cp README.md LICENSE-APACHE LICENSE-MIT "$NAME"
      - name: Run the README's example
        run: |
          "$NAME/bin/tamis" build examples/blocklist.txt --exclude examples/allowlist.txt \
            --key-type domain --subdomains -o ads.tamis
          "$NAME/bin/tamis" query ads.tamis examples/visits.txt >blocked.txt
          grep -q img.promo.shop.example blocked.txt
      - name: Pack
        run: |
          mkdir dist
          if [[ $RUNNER_OS == Windows ]]; then
            7z a "dist/$NAME.zip" "$NAME"
          else
            tar -czf "dist/$NAME.tar.gz" "$NAME"
          fi
      - uses: actions/upload-artifact@v4
        with:
          name: binaries-${{ matrix.target }}
          path: dist/*
          if-no-files-found: error

  wheels:
    needs: version
    strategy:
      fail-fast: false
      matrix:
        os: [ubuntu-24.04, ubuntu-24.04-arm, macos-15, macos-15-intel, windows-2025]
    runs-on: ${{ matrix.os }}
    steps:
      - uses: actions/checkout@v5
      - uses: actions/setup-python@v6
        with:
          # The oldest that is supported. Its wheel serves all later ones.
          python-version: "3.11"
      - uses: PyO3/maturin-action@v1
        with:
          args: --locked --out dist
          manylinux: "2_28"
      - name: Install the wheel and use it
        run: |
          python -m pip install --no-index --find-links dist tamis
          python -c 'import tamis; assert "ant" in tamis.build(["ant", "bee"])'
      - uses: actions/upload-artifact@v4
        with:
          name: wheel-${{ matrix.os }}
          path: dist/*
          if-no-files-found: error

  sdist:
    needs: version
    runs-on: ubuntu-24.04
    steps:
      - uses: actions/checkout@v5
      - uses: PyO3/maturin-action@v1
        with:
          command: sdist
          args: --out dist
      - uses: actions/upload-artifact@v4
        with:
          name: sdist
          path: dist/*
          if-no-files-found: error

  npm:
    needs: version
    runs-on: ubuntu-24.04
    steps:
      - uses: actions/checkout@v5
      - uses: actions/setup-node@v5
        with:
          node-version: 22
          package-manager-cache: false
      - run: scripts/build-js
      - uses: actions/upload-artifact@v4
        with:
          name: npm
          path: target/js/tamis-*.tgz
          if-no-files-found: error

  draft:
    if: github.ref_type == 'tag'
    needs: [binaries, wheels, sdist, npm]
    runs-on: ubuntu-24.04
    permissions:
      contents: write
    steps:
      - uses: actions/download-artifact@v5
        with:
          path: dist
          merge-multiple: true
      - name: Make the draft release
        env:
          GH_TOKEN: ${{ github.token }}
          GH_REPO: ${{ github.repository }}
        run: |
          (cd dist && sha256sum -- * >../SHA256SUMS)
          gh release create "$GITHUB_REF_NAME" --draft --verify-tag --generate-notes dist/* SHA256SUMS
