/* The golden files give their answers, as in crates/tamis/tests/suite/golden.rs. It runs in their
 * folder, and its arguments are the files of yes and no in lists/ and patches/. */
#include "support.h"

enum { EXCLUDED = 100000, UNKNOWN = 200000, LONGEST = 512 };

typedef char spelling[48];

static tamis_key spell(spelling text, const char *key_type, unsigned index) {
    unsigned high = index >> 16, low = index & 0xffff;
    if (!strcmp(key_type, "u64")) sprintf(text, "%u", index);
    else if (!strcmp(key_type, "domain")) sprintf(text, "B\303\274cher%u.example", index);
    else if (!strcmp(key_type, "hex")) sprintf(text, "%08X", index);
    else if (strcmp(key_type, "ip")) sprintf(text, " Cle\314\201 %u", index);
    else if (index % 2) sprintf(text, "2001:db8::%x:%x", high, low);
    else sprintf(text, "%u.%u.%u.%u", high >> 8, high & 255, low >> 8, low & 255);
    return key_of(text);
}

/* The keys and their text are one allocation. */
static tamis_key *spell_many(const char *key_type, unsigned first, unsigned count) {
    tamis_key *keys = malloc(count * (sizeof(tamis_key) + sizeof(spelling)) + 1);
    spelling *texts = (spelling *)(keys + count);
    for (unsigned i = 0; i < count; i++) keys[i] = spell(texts[i], key_type, first + i);
    return keys;
}

static void check_batch(const tamis_filter *filter, unsigned first, unsigned count, bool expected) {
    tamis_value key_type = fact(filter, "key_type");
    tamis_key *keys = spell_many(key_type.text, first, count);
    bool *answers = malloc(count + 1);
    OK(tamis_contains_many(filter, keys, count, answers));
    for (unsigned i = 0; i < count; i++) CHECK(answers[i] == expected);
    free(answers);
    free(keys);
}

static tamis_filter *open_whole(const char *name) {
    char path[LONGEST + 8];
    tamis_filter *filter;
    sprintf(path, "%s.tamis", subject = name);
    OK(tamis_open(path, &filter));
    CHECK(has_bytes_of(filter, path));
    return filter;
}

/* A line has a name, the members, a checksum and the first ten false positives. */
static unsigned check_answers(void) {
    FILE *list = fopen("answers.txt", "r");
    char name[LONGEST];
    unsigned members, files = 0;
    CHECK(list);
    for (; fscanf(list, "%511s %u %*s", name, &members) == 2; files++) {
        tamis_filter *filter = open_whole(name);
        check_batch(filter, 0, members, true);
        bool is_exact = fact_is(filter, "kind", "exact") || fact_is(filter, "kind", "cascade");
        if (is_exact && !fact(filter, "excluded_may_match").count) {
            check_batch(filter, EXCLUDED, (unsigned)fact(filter, "excluded").count, false);
        }
        tamis_value key_type = fact(filter, "key_type");
        bool has_integers = !strcmp(key_type.text, "u64");
        for (unsigned index = UNKNOWN, found = 0, positive; found < 10; found++) {
            CHECK(fscanf(list, "%u", &positive) == 1);
            for (spelling text; index <= positive; index++) {
                tamis_key key = spell(text, key_type.text, index);
                CHECK(tamis_contains(filter, key.bytes, key.length) == (index == positive));
                if (has_integers) CHECK(tamis_contains_u64(filter, index) == (index == positive));
            }
        }
        tamis_free(filter);
    }
    CHECK(feof(list));
    fclose(list);
    return files;
}

static void check_key(const tamis_filter *filter, tamis_key key, bool expected) {
    bool in_batch;
    OK(tamis_contains_many(filter, &key, 1, &in_batch));
    CHECK(in_batch == expected && tamis_contains(filter, key.bytes, key.length) == expected);
}

/* Turns each %XX into its byte. */
static tamis_key unescaped(char *text) {
    size_t length = 0;
    for (const char *from = text; *from; from += *from == '%' ? 3 : 1) {
        unsigned byte = (unsigned char)*from;
        if (byte == '%') CHECK(sscanf(from + 1, "%2x", &byte) == 1);
        text[LONGEST + length++] = (char)byte;
    }
    return (tamis_key){text + LONGEST, length};
}

/* A line has a name, a role and a key. */
static unsigned check_probes(void) {
    FILE *list = fopen("probes.txt", "r");
    char line[LONGEST], name[LONGEST], role[16];
    unsigned keys = 0;
    CHECK(list);
    for (; fgets(line, sizeof line, list); keys++) {
        char text[2 * LONGEST] = "";
        CHECK(sscanf(line, "%511s %15s %511[^\n]", name, role, text) >= 2);
        bool expected = !strcmp(role, "member") || !strcmp(role, "yes");
        CHECK(expected || !strcmp(role, "denied") || !strcmp(role, "no"));
        tamis_filter *filter = open_whole(name);
        check_key(filter, unescaped(text), expected);
        tamis_free(filter);
    }
    fclose(list);
    return keys;
}

/* The base with its patch, which must be the filter in NAME.tamis. */
static tamis_filter *open_patched(const char *name) {
    char path[LONGEST];
    tamis_filter *base, *other = open_whole("ribbon"), *patched;
    size_t length;
    sprintf(path, "%s.base", subject = name);
    OK(tamis_open(path, &base));
    sprintf(path, "%s.patch", name);
    char *patch = read_file(path, &length);
    CHECK(tamis_patch(other, patch, length, &patched) == TAMIS_ERROR_WRONG_BASE);
    CHECK(tamis_patch(base, patch, length - 1, &patched) == TAMIS_ERROR_FORMAT);
    OK(tamis_patch(base, patch, length, &patched));
    free(patch);
    tamis_free(base);
    tamis_free(other);
    sprintf(path, "%s.tamis", name);
    CHECK(has_bytes_of(patched, path));
    return patched;
}

/* A line has yes or no, and a key. */
static unsigned check_list(char *path) {
    FILE *list = fopen(path, "r");
    char answer[8], text[LONGEST];
    unsigned keys = 0;
    CHECK(list);
    *strrchr(path, '.') = 0;
    tamis_filter *filter = strstr(path, "patches/") ? open_patched(path) : open_whole(path);
    for (; fscanf(list, "%7s %511[^\n]", answer, text) == 2; keys++) {
        check_key(filter, key_of(text), !strcmp(answer, "yes"));
    }
    CHECK(feof(list) && keys > 0);
    tamis_free(filter);
    fclose(list);
    return keys;
}

/* Each group counts from 0, first its members and then its excluded keys. */
static void check_groups(const char *name) {
    const unsigned sizes[][2] = {{5, 0},    {0, 5},    {1, 1},   {90, 100}, {40, 300},
                                 {3, 2000}, {300, 40}, {900, 1}, {1, 6}};
    tamis_filter *filter = open_whole(name);
    for (unsigned index = 0; index < sizeof sizes / sizeof *sizes; index++) {
        for (unsigned number = 0; number < sizes[index][0] + sizes[index][1]; number++) {
            spelling texts[2];
            tamis_key group = spell(texts[0], "u64", index), key = spell(texts[1], "u64", number);
            uint8_t answer = tamis_contains_in(filter, group.bytes, group.length, key.bytes, key.length);
            CHECK(answer == (number < sizes[index][0] ? TAMIS_YES : TAMIS_NO));
        }
    }
    tamis_free(filter);
}

static void check_built(tamis_builder *builder, const char *path) {
    tamis_filter *filter;
    OK(tamis_builder_finish(builder, &filter));
    CHECK(has_bytes_of(filter, subject = path));
    tamis_free(filter);
}

static void check_that_builds_give_the_same_bytes(void) {
    tamis_builder *builder;
    tamis_key *members = spell_many("text", 0, 200), *excluded = spell_many("text", EXCLUDED, 400);
    OK(tamis_builder_new(OPTIONS("fpr=0.02", "excluded=400"), &builder));
    OK(tamis_builder_add(builder, members, 150));
    OK(tamis_builder_add(builder, members + 150, 50));
    OK(tamis_builder_exclude(builder, excluded, 400));
    check_built(builder, "exact.tamis");

    OK(tamis_builder_new(
        OPTIONS("kind=ribbon", "fpr=0.02", "trim=true", "ignore_case=true", "normalize=true"),
        &builder));
    OK(tamis_builder_add(builder, members, 200));
    check_built(builder, "text-rules.tamis");
    free(members);
    free(excluded);

    OK(tamis_builder_new(OPTIONS("key_type=u64", "kind=ribbon", "fpr=0.4", "seed=42", "threads=2"),
                         &builder));
    uint64_t *integers = malloc(70000 * sizeof *integers);
    for (unsigned i = 0; i < 70000; i++) integers[i] = i;
    OK(tamis_builder_add_u64(builder, integers, 70000));
    check_built(builder, "ribbon-shards.tamis");
    free(integers);

    size_t length;
    char *lines = read_file("lists/ranges.txt", &length);
    OK(tamis_builder_new(OPTIONS("key_type=ip", "kind=ranges", "fpr=0.001"), &builder));
    OK(tamis_builder_add_list(builder, lines, length));
    check_built(builder, "lists/ranges.tamis");
    free(lines);
}

int main(int argc, char **argv) {
    unsigned files = check_answers(), keys = check_probes();
    CHECK(files > 0 && keys > 0 && argc > 1);
    for (int i = 1; i < argc; i++) keys += check_list(argv[i]);
    check_groups("groups/closed");
    check_groups("groups/open");
    check_that_builds_give_the_same_bytes();
    printf("golden: %u files of answers.txt, and %u keys of the others\n", files, keys);
    return 0;
}
