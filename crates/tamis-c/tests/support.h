/* What the C tests share. scripts/test-c runs them. */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include <tamis.h>

/* What is being tested, for the message of a failure. */
static const char *subject = "";

#define CHECK(condition) ((condition) ? (void)0 : fail(__FILE__, __LINE__, #condition))
#define OK(call) CHECK((call) == TAMIS_OK)
#define OPTIONS(...) ((const char *const[]){__VA_ARGS__, NULL})

static inline void fail(const char *file, int line, const char *condition) {
    fprintf(stderr, "%s:%d: %s: not true: %s\nlast error: %s\n", file, line, subject, condition,
            tamis_last_error());
    exit(1);
}

static inline tamis_key key_of(const char *text) { return (tamis_key){text, strlen(text)}; }

static inline bool has(const tamis_filter *filter, const char *text) {
    return tamis_contains(filter, text, strlen(text));
}

static inline tamis_value fact(const tamis_filter *filter, const char *name) {
    tamis_value value;
    OK(tamis_info(filter, name, &value));
    return value;
}

static inline bool fact_is(const tamis_filter *filter, const char *name, const char *text) {
    tamis_value value = fact(filter, name);
    return strcmp(value.text, text) == 0;
}

/* The whole file with a zero after it, for the caller to free. */
static inline char *read_file(const char *path, size_t *length) {
    FILE *file = fopen(path, "rb");
    CHECK(file && fseek(file, 0, SEEK_END) == 0);
    *length = (size_t)ftell(file);
    rewind(file);
    char *bytes = calloc(*length + 1, 1);
    CHECK(bytes && fread(bytes, 1, *length, file) == *length);
    fclose(file);
    return bytes;
}

static inline bool has_bytes_of(const tamis_filter *filter, const char *path) {
    size_t length, needed;
    char *file = read_file(path, &length);
    OK(tamis_to_bytes(filter, NULL, 0, &needed));
    char *ours = malloc(needed);
    OK(tamis_to_bytes(filter, ours, needed, NULL));
    bool is_same = needed == length && memcmp(ours, file, length) == 0;
    free(ours);
    free(file);
    return is_same;
}
