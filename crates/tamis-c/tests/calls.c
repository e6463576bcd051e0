/* Every function does its job, and refuses bad arguments. It writes files in the working folder. */
#include <pthread.h>

#include "support.h"

#define FAILS(call, code, words) CHECK((call) == (code) && strstr(tamis_last_error(), words))

enum { MANY = 1000 };

static uint64_t integers[MANY];
static const tamis_key animals[] = {{"ant", 3}, {"bee", 3}, {"a\0b", 3}, {NULL, 0}};

static tamis_filter *built(const char *const *options, size_t count) {
    tamis_filter *filter;
    OK(tamis_build(options, animals, count, &filter));
    return filter;
}

static void files_and_bytes(void) {
    tamis_filter *filter = built(OPTIONS("kind=blocked", "capacity=100", "fpr=1e-6"), 4), *other;
    CHECK(tamis_contains(filter, "a\0b", 3) && has(filter, "") && !has(filter, "a"));
    OK(tamis_save(filter, "\377.tamis"));
    OK(tamis_load("\377.tamis", &other));
    CHECK(has_bytes_of(other, "\377.tamis"));
    tamis_free(other);
    FAILS(tamis_save(filter, "no/such/folder"), TAMIS_ERROR_NOT_FOUND, "no/such/folder");
    FAILS(tamis_open("absent", &other), TAMIS_ERROR_NOT_FOUND, "absent");
    CHECK(other == NULL);
    FAILS(tamis_load(".", &other), TAMIS_ERROR_IO, "");

    size_t length = 0;
    char small[8];
    FAILS(tamis_to_bytes(filter, small, sizeof small, &length), TAMIS_ERROR_ARGUMENT, "only 8");
    CHECK(length == fact(filter, "bytes").count);
    char *room = malloc(length + 1), *bytes = room + 1;
    OK(tamis_to_bytes(filter, bytes, length, NULL));
    tamis_free(filter);

    /* A change to borrowed bytes goes to a copy, or their checksum would now be wrong. */
    OK(tamis_open_bytes(bytes, length, &filter));
    OK(tamis_clone(filter, &other));
    OK(tamis_add(filter, "cat", 3));
    CHECK(has(filter, "cat") && has(other, "ant") && !has(other, "cat"));
    tamis_free(filter);
    tamis_free(other);
    OK(tamis_load_bytes(bytes, length, &filter));

    FAILS(tamis_open_bytes(bytes, length - 1, &other), TAMIS_ERROR_FORMAT, "");
    FAILS(tamis_open_bytes(NULL, 0, &other), TAMIS_ERROR_FORMAT, "");
    bytes[length / 2] ^= 1;
    FAILS(tamis_open_bytes(bytes, length, &other), TAMIS_ERROR_FORMAT, "checksum");
    free(room);
    CHECK(has(filter, "bee"));
    tamis_free(filter);
}

static void facts(void) {
    tamis_filter *filter = built(NULL, 3);
    tamis_value value;
    CHECK(fact(filter, "keys").count == 3 && fact(filter, "keys").number == 3);
    CHECK(fact(filter, "target_fpr").number == 0.01 && fact_is(filter, "key_type", "text"));
    CHECK(fact(filter, "seed").is_known && !fact(filter, "capacity").is_known);
    FAILS(tamis_info(filter, "colour", &value), TAMIS_ERROR_ARGUMENT, "expected_fpr");
    CHECK(!tamis_can(filter, "add"));
    FAILS(tamis_can(filter, "fly"), false, "merge");
    FAILS(tamis_add_u64(filter, 1), TAMIS_ERROR_UNSUPPORTED, "with capacity=N or grow=true");
    CHECK(strchr(tamis_version(), '.'));
    tamis_free(filter);
}

static void changes(void) {
    const char *const *options = OPTIONS("kind=cuckoo", "capacity=100", "fpr=1e-6");
    tamis_filter *filter = built(options, 0), *other = built(options, 1);
    bool answers[MANY];
    size_t count, accepted;
    CHECK(tamis_can(filter, "remove"));
    OK(tamis_add_many(filter, animals + 1, 3, &count));
    CHECK(count == 3 && !has(filter, "ant"));
    OK(tamis_merge(filter, other));
    FAILS(tamis_merge(filter, filter), TAMIS_ERROR_ARGUMENT, "itself");
    OK(tamis_remove_many(filter, animals + 1, 1, &count));
    CHECK(count == 1 && has(filter, "ant") && !has(filter, "bee"));
    OK(tamis_add_new(filter, animals, 2, answers, NULL));
    CHECK(!answers[0] && answers[1] && has(filter, "bee"));
    OK(tamis_clear(filter));
    CHECK(!has(filter, "ant"));

    FAILS(tamis_add_many_u64(filter, integers, MANY, &accepted), TAMIS_ERROR_FULL, "full");
    CHECK(accepted >= 100 && accepted < MANY && has(filter, "99"));
    OK(tamis_contains_many_u64(filter, integers, MANY, answers));
    for (size_t i = 0; i < MANY; i++) CHECK(answers[i] == (i < accepted));
    OK(tamis_remove_many_u64(filter, integers, 50, &count));
    CHECK(count == 50 && !tamis_contains_u64(filter, 49) && tamis_contains_u64(filter, 50));
    OK(tamis_add_new_u64(filter, integers + 49, 2, answers, &count));
    CHECK(count == 2 && answers[0] && !answers[1]);
    tamis_free(filter);
    tamis_free(other);
}

static void exclusions(void) {
    tamis_builder *builder;
    tamis_filter *filter;
    OK(tamis_builder_new(OPTIONS("kind=guarded", "excluded=250", "fpr=0.1"), &builder));
    OK(tamis_builder_add_u64(builder, integers, 250));
    OK(tamis_builder_exclude_u64(builder, integers + 250, 250));
    OK(tamis_builder_finish(builder, &filter));
    OK(tamis_exclude_many_u64(filter, integers + 500, 500));
    for (size_t i = 0; i < MANY; i++) CHECK(tamis_contains_u64(filter, i) == (i < 250));
    char text[16];
    for (int i = MANY; sprintf(text, "%d", i), !has(filter, text);) i++;
    tamis_key positive = key_of(text);
    OK(tamis_exclude_many(filter, &positive, 1));
    CHECK(!has(filter, text));
    tamis_free(filter);

    OK(tamis_builder_new(OPTIONS("key_type=ip", "excluded=1"), &builder));
    OK(tamis_builder_add_list(builder, "# bogons\r\n10.0.0.0/8\r\n", 22));
    OK(tamis_builder_exclude_list(builder, "10.1.0.0/16", 11));
    OK(tamis_builder_finish(builder, &filter));
    CHECK(has(filter, "10.2.3.4") && !has(filter, "10.1.3.4"));
    tamis_free(filter);

    OK(tamis_builder_new(OPTIONS("excluded=1", "on_conflict=error"), &builder));
    OK(tamis_builder_add(builder, animals, 2));
    OK(tamis_builder_exclude(builder, animals, 1));
    FAILS(tamis_builder_finish(builder, &filter), TAMIS_ERROR_CONFLICT, "among the members");
}

static void groups(void) {
    const tamis_key names[] = {{"north", 5}, {"south", 5}, {"east", 4}};
    const tamis_key asked[] = {{"ant", 3}, {"ant", 3}, {"ant", 3}}, others[] = {{"bee", 3}, {"ant", 3}};
    tamis_filter *filter;
    uint8_t answers[3];
    FAILS(tamis_build_groups(OPTIONS("kind=bloom"), names, animals, 2, NULL, NULL, 0, &filter),
          TAMIS_ERROR_ARGUMENT, "unknown option");
    OK(tamis_build_groups(OPTIONS("closed_universe=true"), names, animals, 2, names, others, 2, &filter));
    CHECK(tamis_contains_in(filter, "south", 5, "bee", 3) == TAMIS_YES);
    CHECK(tamis_contains_in(filter, "north", 5, "bee", 3) == TAMIS_NO);
    CHECK(tamis_contains_in(filter, "east", 4, "bee", 3) == TAMIS_UNKNOWN);
    OK(tamis_contains_in_many(filter, names, asked, 3, answers));
    CHECK(answers[0] == TAMIS_YES && answers[1] == TAMIS_NO && answers[2] == TAMIS_UNKNOWN);
    FAILS(tamis_contains_in(NULL, "", 0, "", 0), TAMIS_UNKNOWN, "filter is NULL");
    tamis_free(filter);

    filter = built(OPTIONS("fpr=1e-6"), 1);
    OK(tamis_contains_in_many(filter, names, animals, 2, answers));
    CHECK(answers[0] == TAMIS_YES && answers[1] == TAMIS_NO);
    CHECK(tamis_contains_in(filter, "east", 4, "ant", 3) == TAMIS_YES);
    tamis_free(filter);
}

static void time_window(void) {
    tamis_filter *filter = built(OPTIONS("window=1h", "capacity=100", "fpr=1e-6"), 1);
    OK(tamis_set_time(filter, 1800000000, 0));
    OK(tamis_set_time(filter, 1800003599, 999999999));
    CHECK(has(filter, "ant"));
    OK(tamis_set_time(filter, 1800007200, 0));
    CHECK(!has(filter, "ant"));
    FAILS(tamis_set_time(filter, UINT64_MAX, UINT32_MAX), TAMIS_ERROR_ARGUMENT, "584 years");
    tamis_free(filter);
}

static void keys_of_another_type_change_nothing(void) {
    const char *const *options = OPTIONS("key_type=ip", "capacity=10", "fpr=1e-6");
    tamis_key keys[] = {key_of("192.0.2.1"), key_of("10.0.0.0/8")};
    tamis_builder *builder;
    tamis_filter *filter;
    size_t accepted = 7;
    OK(tamis_builder_new(options, &builder));
    FAILS(tamis_builder_add(builder, keys, 2), TAMIS_ERROR_KEY, "\"10.0.0.0/8\" at index 1");
    FAILS(tamis_builder_add_list(builder, "192.0.2.1\n1.2.3", 15), TAMIS_ERROR_KEY, "line 2");
    OK(tamis_builder_finish(builder, &filter));
    FAILS(tamis_add_many(filter, keys, 2, &accepted), TAMIS_ERROR_KEY, "index 1");
    CHECK(accepted == 0 && !has(filter, "192.0.2.1"));
    OK(tamis_check_key(filter, "::1", 3));
    FAILS(tamis_check_key(filter, "a\0b", 3), TAMIS_ERROR_KEY, "refused");
    tamis_free(filter);
}

static void a_build_that_failed_gives_no_filter(void) {
    tamis_builder *builder;
    tamis_filter *filter;
    OK(tamis_builder_new(OPTIONS("kind=cuckoo", "capacity=10"), &builder));
    FAILS(tamis_builder_add_u64(builder, integers, MANY), TAMIS_ERROR_FULL, "full");
    FAILS(tamis_builder_finish(builder, &filter), TAMIS_ERROR_ARGUMENT, "earlier error");
    CHECK(filter == NULL);

    OK(tamis_builder_new(NULL, &builder));
    FAILS(tamis_builder_exclude(builder, animals, 1), TAMIS_ERROR_ARGUMENT, "option excluded");
    tamis_builder_free(builder);

    OK(tamis_builder_new(OPTIONS("excluded=1"), &builder));
    OK(tamis_builder_exclude(builder, animals, 1));
    FAILS(tamis_builder_add(builder, animals, 2), TAMIS_ERROR_ARGUMENT, "before exclusions");
    FAILS(tamis_builder_finish(builder, &filter), TAMIS_ERROR_ARGUMENT, "earlier error");
}

static void bad_options(void) {
    const char *cases[][3] = {
        {"fpr", NULL, "name=value"},         {"fpr=2", NULL, "below 1"},
        {"fpr=often", NULL, "fpr=often"},    {"rate=0.1", NULL, "unknown option \"rate\""},
        {"kind=sieve", NULL, "ribbon"},      {"trim=1", NULL, "`true`"},
        {"seed=1", "seed=2", "twice"},       {"fpr=0.1", "size=100", "only one"},
        {"kind=\377", NULL, "not UTF-8"},    {"kind=ribbon", "hashes=3", "no setting"},
    };
    for (size_t i = 0; i < sizeof cases / sizeof *cases; i++) {
        tamis_filter *filter;
        subject = cases[i][2];
        FAILS(tamis_build(OPTIONS(cases[i][0], cases[i][1]), animals, 1, &filter),
              TAMIS_ERROR_ARGUMENT, subject);
    }
    subject = "";
}

static void null_arguments(void) {
    enum { BAD = TAMIS_ERROR_ARGUMENT };
    tamis_filter *filter = built(NULL, 1), *other;
    tamis_key hollow = {NULL, 1};
    bool answer = false;
    FAILS(tamis_open(NULL, &other), BAD, "path is NULL");
    FAILS(tamis_open("absent", NULL), BAD, "result is NULL");
    FAILS(tamis_load_bytes(NULL, 1, &other), BAD, "bytes is NULL");
    FAILS(tamis_contains(NULL, "a", 1), true, "filter is NULL");
    FAILS(tamis_contains(filter, NULL, 1), true, "bytes is NULL");
    FAILS(tamis_contains(filter, "a", SIZE_MAX), true, "length");
    FAILS(tamis_contains_u64(NULL, 1), true, "filter is NULL");
    FAILS(tamis_contains_many(filter, &hollow, 1, &answer), BAD, "of a key");
    CHECK(answer);
    FAILS(tamis_contains_many(filter, animals, 1, NULL), BAD, "answers is NULL");
    FAILS(tamis_contains_many_u64(filter, NULL, 1, &answer), BAD, "keys is NULL");
    OK(tamis_contains_many(filter, NULL, 0, NULL));
    FAILS(tamis_to_bytes(filter, NULL, 1 << 20, NULL), BAD, "buffer is NULL");
    FAILS(tamis_info(filter, "keys", NULL), BAD, "value is NULL");
    FAILS(tamis_merge(filter, NULL), BAD, "other is NULL");
    FAILS(tamis_builder_finish(NULL, &other), BAD, "builder is NULL");
    FAILS(tamis_lock_save(NULL, filter), BAD, "lock is NULL");
    tamis_free(NULL);
    tamis_builder_free(NULL);
    tamis_lock_free(NULL);
    tamis_free(filter);
}

static void locks(void) {
    tamis_lock *lock, *second;
    tamis_filter *filter;
    OK(tamis_lock_acquire("locked.tamis", true, &lock));
    FAILS(tamis_lock_load(lock, &filter), TAMIS_ERROR_NOT_FOUND, "locked.tamis");
    filter = built(NULL, 1);
    OK(tamis_lock_save(lock, filter));
    tamis_free(filter);
    FAILS(tamis_lock_acquire("locked.tamis", false, &second), TAMIS_ERROR_BUSY, "locked");
    tamis_lock_free(lock);
    OK(tamis_lock_acquire("locked.tamis", false, &second));
    OK(tamis_lock_load(second, &filter));
    tamis_lock_free(second);
    CHECK(has(filter, "ant"));
    tamis_free(filter);
}

static void *ask(void *filter) {
    CHECK(!*tamis_last_error());
    for (int round = 0; round < 200; round++) CHECK(has(filter, "ant") && !has(filter, "cat"));
    FAILS(tamis_clear(NULL), TAMIS_ERROR_ARGUMENT, "filter is NULL");
    return NULL;
}

static void threads_share_a_filter_and_no_error(void) {
    tamis_filter *filter = built(OPTIONS("fpr=1e-6"), 2);
    pthread_t threads[3];
    FAILS(tamis_save(filter, NULL), TAMIS_ERROR_ARGUMENT, "path");
    for (int i = 0; i < 3; i++) CHECK(pthread_create(&threads[i], NULL, ask, filter) == 0);
    for (int i = 0; i < 3; i++) CHECK(pthread_join(threads[i], NULL) == 0);
    CHECK(!strcmp(tamis_last_error(), "path is NULL"));
    tamis_free(filter);
}

int main(void) {
    for (size_t i = 0; i < MANY; i++) integers[i] = i;
    files_and_bytes();
    facts();
    changes();
    exclusions();
    groups();
    time_window();
    keys_of_another_type_change_nothing();
    a_build_that_failed_gives_no_filter();
    bad_options();
    null_arguments();
    locks();
    threads_share_a_filter_and_no_error();
    puts("calls: passed");
    return 0;
}
