# Sourced by scripts/fuzz. It gives each target its first inputs, in fuzz/corpus.
golden=crates/tamis/tests/golden
sample=$(mktemp)
trap 'rm -f "$sample" "$sample.out"' EXIT

# Adds the input to a corpus. Where a first byte picks the options, it does so after each that is given.
seed() {
  local corpus=fuzz/corpus/$1 name choice byte
  cat >"$sample" && name=$(cksum <"$sample") && mkdir -p "$corpus"
  (($# > 1)) || cp "$sample" "$corpus/${name% *}"
  for choice in "${@:2}"; do
    printf -v byte '\\0%o' "$choice"
    [[ -e $corpus/${name% *}-$choice ]] || { printf %b "$byte" && cat "$sample"; } >"$corpus/${name% *}-$choice"
  done
}
with() { printf %b "$2" | seed "$1" "${@:3}"; }

find $golden -name '*.tamis' -size -30k | while read -r file; do seed filter <"$file"; done
for file in $golden/patches/*.patch; do seed patch <"$file"; done
kind=0
for format in parquet guava spark dcso; do
  "$built/tamis" export $golden/$format.tamis --to $format -o "$sample.out" 2>/dev/null
  { printf '\0' && cat "$sample.out"; } | seed foreign $((kind++))
done
for file in $golden/mlbf*.tamis; do { printf '\0' && tail -c +129 "$file" | head -c -8; } | seed foreign 4; done
for file in fuzz/seeds/*.parquet; do seed parquet {0..34} 250 <"$file"; done

for family in 1 2 3; do
  for name in growing blocked cuckoo ribbon expiring-spare forms/growing-{guarded,subdomains} patches/names; do
    { printf TAMISRD1 && printf '%b\0\0\0\0\0\0\0' '\0' "\\0$family" '\0377' '\02' '\02' '\024' '\0' &&
      cat $golden/$name.tamis; } | seed redis_load
  done
done
mkdir -p fuzz/corpus/redis_commands
split -l 8 crates/tamis-redis/tests/commands.txt fuzz/corpus/redis_commands/
with redis_commands 'create k SUBDOMAINS DELETES ERROR 1e-6 SEED 3\nbf.madd k a.b c.d\nexclude k x.a.b\nmerge m k k\ninfo m'
with redis_commands 'create k WINDOW 2s CAPACITY 9 KEYTYPE ip\nbf.add k ::1\nsettime k 1900000000000\nbf.exists k 1\ndump k'

for file in $golden/{lists,dedup}/*.txt crates/tamis-cli/tests/cases/*.{conf,zone,save} crates/tamis-cli/tests/cases/{abp-*,hosts.txt}; do
  seed keys 2 3 9 10 <"$file"
  { cat "$file" && printf '\0' && tail -n +2 "$file"; } | seed lists {0..3}
done
for file in crates/tamis-cli/tests/cases/*.csv; do seed delimited 7 8 9 11 14 <"$file"; done
for file in crates/tamis-cli/tests/cases/*.log; do seed logs {2..5} <"$file"; done
with names 'ads.example\nA.b-c.Example.\nwww.ads.example\n x_1.a.long-label-of-a-name.in.another-long-label.ads.example\nb\xc3\xbccher.example\na..b'
with addresses '10.0.0.0/8\n192.0.2.1 - 192.0.2.77\n::/1\n2001:db8::/32\n1.2.3.0/255.255.255.0\n[::1]\n0x7f000001\n100.20.3.255\n01.2.3.4\n12'
with spellings '18446744073709551615\n-9223372036854775808\n0xAB\n1h30m\n6f9619ff-8b86-d011-b42d-00c04fc964ff\n E\xcc\x81\xc3\x9f'
with spellings '{0x6f9619ff,0x8b86,0xd011,{0xb4,0x2d,0x0,0xc0,0x4f,0xc9,0x64,0xff}}\nurn:uuid:6f9619ff8b86d011b42d00c04fc964ff'
head -c 80 /dev/zero | seed cluster
with matrices '{"w": 4, "y": 2, "matrices": [["1", "2", "0", "3"], ["1", "0", "2", "2"]]}'
with arguments 'build\n-o\nf\n--fpr\n1%\n--size\n2MB\n--capacity\n1e6\n--column\n2'
with arguments 'dedup\n--window\n1h30m\n--now\n1.5\n--regex\n(a)\n--digest\nsha1'
with text '\xef\xbb\xbfa\r\nb,c\rd\n\n\xe9' {0..62}
with text '\xff\xfea\0\n\0b\0\n\0' {0..6}
with text '\x28\xb5\x2f\xfd\x20\x04\x21\0\0a\nb\n' {0..6}
printf 'a\nb\n' | gzip -n | seed text {0..6}
with keys '0.0.0.0 a.example b.example # c\n||d.example^\n@@||e.example^\n! f\nb\xc3\xbccher.example\n' {0..13}
with keys '10.0.0.0/30\n10.0.0.1 - 10.0.0.3\n[::1]\n2001:db8::/126\n12\n' {0..13}
with keys '0xAB:12\nabcdef\n+42\n' {0..13}
with delimited 'title\na,b\n"1""\n2",3\n,\n4,5.5\nTotal,8.5\n' {0..62}
with delimited 'sep=;\na;b\r\n1;2,5\r\n' {0..62}
with json_lines '{"a":{"b":"\\u00e9"},"b":1e3}\n{"a":null}\n[1,2]\n' {0..41}
with json_document '[{"b":["1",NaN]}, "x"]}\n' {0..20}
with logs 'a=[::1]:80 http://b.example/%20192.0.2.7. req-6f9619ff-8b86-d011-b42d-00c04fc964ff\n' {0..34}
