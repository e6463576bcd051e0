/* Builds a filter of domain names from a blocklist, saves it, opens it again, and asks it.
 *
 *   cc blocklist.c $(pkg-config --cflags --libs tamis) -o blocklist
 *   ./blocklist examples/blocklist.txt blocked.tamis ads.example.com example.org
 */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include <tamis.h>

/* The whole file, for the caller to free; or NULL, with errno set. */
static char *read_file(const char *path, size_t *length) {
    FILE *file = fopen(path, "rb");
    if (!file) return NULL;
    long size = fseek(file, 0, SEEK_END) == 0 ? ftell(file) : -1;
    char *text = size >= 0 && fseek(file, 0, SEEK_SET) == 0 ? malloc((size_t)size + 1) : NULL;
    if (text && (*length = fread(text, 1, (size_t)size, file)) != (size_t)size) {
        free(text);
        text = NULL;
    }
    fclose(file);
    return text;
}

static int build(const char *list, size_t length, const char *path) {
    const char *options[] = {"key_type=domain", "subdomains=true", "fpr=0.0001", NULL};
    tamis_builder *builder;
    tamis_filter *filter;

    int status = tamis_builder_new(options, &builder);
    if (status == TAMIS_OK) status = tamis_builder_add_list(builder, list, length);
    if (status != TAMIS_OK) {
        tamis_builder_free(builder);
        return status;
    }
    status = tamis_builder_finish(builder, &filter);
    if (status == TAMIS_OK) status = tamis_save(filter, path);
    tamis_free(filter);
    return status;
}

static int ask(const char *path, char **names, int count) {
    tamis_filter *filter;
    int status = tamis_open(path, &filter);
    if (status != TAMIS_OK) return status;
    for (int i = 0; i < count; i++) {
        bool is_blocked = tamis_contains(filter, names[i], strlen(names[i]));
        printf("%s %s\n", is_blocked ? "blocked" : "allowed", names[i]);
    }
    tamis_free(filter);
    return TAMIS_OK;
}

int main(int argc, char **argv) {
    if (argc < 3) {
        fprintf(stderr, "usage: %s LIST FILTER [NAME...]\n", argv[0]);
        return 2;
    }
    size_t length = 0;
    char *list = read_file(argv[1], &length);
    if (!list) {
        perror(argv[1]);
        return 1;
    }
    int status = build(list, length, argv[2]);
    free(list);
    if (status == TAMIS_OK) status = ask(argv[2], argv + 3, argc - 3);
    if (status != TAMIS_OK) fprintf(stderr, "%s\n", tamis_last_error());
    return status != TAMIS_OK;
}
