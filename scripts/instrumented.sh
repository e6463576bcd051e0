# Sourced by scripts/fuzz and scripts/sanitize, from the root of the repository. It makes the one build
# that they share, in `built`, with AddressSanitizer, overflow checks and libFuzzer's counters.
target=$(realpath -m "${CARGO_TARGET_DIR:-target}")
host=$(rustc --print host-tuple)
built=$target/instrumented/$host/debug

counters='"-Cpasses=sancov-module", "-Cllvm-args=-sanitizer-coverage-level=3",
  "-Cllvm-args=-sanitizer-coverage-inline-8bit-counters", "-Cllvm-args=-sanitizer-coverage-pc-table"'
settings=(opt-level=0 package.tamis.opt-level=1 package.tamis-{cli,input}.opt-level=0)
for package in tamis tamis-{cli,input,fuzz}; do settings+=("package.$package.rustflags=[$counters]"); done

# Stable Rust ships the sanitizer, and takes its flag with RUSTC_BOOTSTRAP.
RUSTC_BOOTSTRAP=1 RUSTFLAGS=-Zsanitizer=address CXXFLAGS=-O1 PYO3_BUILD_EXTENSION_MODULE=1 \
  cargo build --locked --keep-going -Zprofile-rustflags "${settings[@]/#/--config=profile.dev.}" \
  --target "$host" --target-dir "$target/instrumented" --package=tamis{,-c,-charts,-cli,-fuzz,-input,-js,-py,-redis} \
  --features tamis-js/full,tamis-fuzz/fuzzing,libfuzzer-sys/link_libfuzzer --lib --bins --test suite
