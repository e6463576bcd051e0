/* Tamis: small, fast filters that answer "is this key in the set?".
 *
 * Errors
 *   A function that returns an int gives TAMIS_OK, which is 0, or one of the TAMIS_ERROR codes, of
 *   which later releases may have more. tamis_last_error() then says why. A function that makes an
 *   object leaves NULL in its place if it fails. No Rust panic crosses into the caller.
 *
 * Pointers
 *   A pointer must be valid for the length that goes with it, and what a call writes must not
 *   overlap its other arguments. NULL is an error and no crash, but is fine with a length of 0.
 *   Only tamis_open_bytes keeps a pointer after it returns. Strings end with a zero and are UTF-8,
 *   except that a path on Unix is any bytes.
 *
 * Threads
 *   Any number of threads may call the functions that take a `const tamis_filter *` on one filter
 *   at once. A function that takes an object without `const` needs it alone: no other call may use
 *   that object meanwhile, not even a query. An object may move from one thread to another. The last
 *   error belongs to the calling thread. A large build starts threads, unless "threads=1" is among
 *   its options. No function may be called from a signal handler.
 */

#ifndef TAMIS_H
#define TAMIS_H

/* Made by cbindgen: `TAMIS_BLESS=1 cargo test -p tamis-c` writes it anew. */

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/**
 * The call succeeded.
 */
#define TAMIS_OK 0

/**
 * An argument or an option is missing, unknown or out of range, or two do not go together.
 */
#define TAMIS_ERROR_ARGUMENT 1

/**
 * A file or its folder does not exist.
 */
#define TAMIS_ERROR_NOT_FOUND 2

/**
 * Reading or writing failed in another way.
 */
#define TAMIS_ERROR_IO 3

/**
 * The bytes are damaged, are no filter, or are from a later release.
 */
#define TAMIS_ERROR_FORMAT 4

/**
 * The system, or the option max_memory, does not allow the memory.
 */
#define TAMIS_ERROR_MEMORY 5

/**
 * A key or a line of a list is not of the filter's key type.
 */
#define TAMIS_ERROR_KEY 6

/**
 * The filter has no room for a key.
 */
#define TAMIS_ERROR_FULL 7

/**
 * The filter's kind cannot do this.
 */
#define TAMIS_ERROR_UNSUPPORTED 8

/**
 * A key is both a member and excluded, under on_conflict=error.
 */
#define TAMIS_ERROR_CONFLICT 9

/**
 * Somebody else holds the lock.
 */
#define TAMIS_ERROR_BUSY 10

/**
 * A bug in Tamis. Free whatever the call was changing, and do not save it.
 */
#define TAMIS_ERROR_INTERNAL 11

/**
 * The patch was made for another filter.
 */
#define TAMIS_ERROR_WRONG_BASE 12

/**
 * The key does not match in its group.
 */
#define TAMIS_NO 0

/**
 * It matches.
 */
#define TAMIS_YES 1

/**
 * The filter knows nothing of the group, since it was on neither list of a closed universe.
 */
#define TAMIS_UNKNOWN 2

/**
 * A build that is under way.
 */
typedef struct tamis_builder tamis_builder;

/**
 * A filter of any kind.
 */
typedef struct tamis_filter tamis_filter;

/**
 * The right to change a file.
 */
typedef struct tamis_lock tamis_lock;

/**
 * One key of a batch: text or other bytes, which need no zero at their end.
 */
typedef struct tamis_key {
  const void *bytes;
  size_t length;
} tamis_key;

/**
 * One fact about a filter.
 */
typedef struct tamis_value {
  /**
   * False if the filter has no such value, as a static one has no capacity. The rest is then zero.
   */
  bool is_known;
  /**
   * A whole number, or 1 for yes and 0 for no.
   */
  uint64_t count;
  /**
   * Any number, whole or not.
   */
  double number;
  /**
   * Any value as a string.
   */
  char text[64];
} tamis_value;

#ifdef __cplusplus
extern "C" {
#endif // __cplusplus

/**
 * Why the last call that failed on this thread did so, in one line of UTF-8. It is "" if none has.
 * The text lasts until another call fails on this thread, or the thread ends.
 */
const char *tamis_last_error(void);

/**
 * The release of the library, such as "0.1.0".
 */
const char *tamis_version(void);

/**
 * Maps a file into memory, and checks its checksum. While the filter is open the file may be
 * replaced by a rename, as tamis_save and the command do, but not overwritten or truncated.
 */
int tamis_open(const char *path, struct tamis_filter **filter);

/**
 * Reads a file into memory of the filter's own. Anything may then happen to the file, and a large
 * filter answers faster.
 */
int tamis_load(const char *path, struct tamis_filter **filter);

/**
 * Opens the bytes of a file where they are. They must stay as they are until the filter is freed,
 * and all that were cloned or patched from it. Tamis never writes to them. Any alignment works, and
 * 64 is the fastest.
 */
int tamis_open_bytes(const void *bytes, size_t length, struct tamis_filter **filter);

/**
 * Copies the bytes of a file, which may then be freed.
 */
int tamis_load_bytes(const void *bytes, size_t length, struct tamis_filter **filter);

/**
 * Makes a filter that can change without changing the first.
 */
int tamis_clone(const struct tamis_filter *filter, struct tamis_filter **clone);

/**
 * Makes a filter that is this one, brought up to date by the bytes of a patch from `tamis diff`. It
 * shares the table, so threads can go on asking the first meanwhile, and either may be freed first.
 */
int tamis_patch(const struct tamis_filter *filter,
                const void *patch,
                size_t length,
                struct tamis_filter **patched);

/**
 * Frees a filter. NULL is allowed.
 */
void tamis_free(struct tamis_filter *filter);

/**
 * Writes the filter's file. After an error or a crash, the path holds the old file or the whole
 * new one.
 */
int tamis_save(const struct tamis_filter *filter, const char *path);

/**
 * Writes the filter's file into a buffer, and its size into *length, if that is not NULL. With a
 * NULL buffer and a capacity of 0 it gives only the size. Any other buffer that is too small is
 * TAMIS_ERROR_ARGUMENT.
 */
int tamis_to_bytes(const struct tamis_filter *filter,
                   void *buffer,
                   size_t capacity,
                   size_t *length);

/**
 * Whether a key matches. The key is text of the filter's key type, such as "example.org" or
 * "192.0.2.1". A call that fails, as with a NULL filter, gives true and sets the last error.
 */
bool tamis_contains(const struct tamis_filter *filter, const void *bytes, size_t length);

/**
 * Whether an integer matches. It is the same key as its decimal spelling.
 */
bool tamis_contains_u64(const struct tamis_filter *filter, uint64_t key);

/**
 * Writes an answer for each key. From 16 keys up, this is faster than single calls.
 */
int tamis_contains_many(const struct tamis_filter *filter,
                        const struct tamis_key *keys,
                        size_t count,
                        bool *answers);

/**
 * Like tamis_contains_many, for integers.
 */
int tamis_contains_many_u64(const struct tamis_filter *filter,
                            const uint64_t *keys,
                            size_t count,
                            bool *answers);

/**
 * Gives TAMIS_ERROR_KEY for text that is not of the filter's key type. A query does not check, and
 * treats such text as any other key that is no member.
 */
int tamis_check_key(const struct tamis_filter *filter, const void *bytes, size_t length);

/**
 * Gives a field or a detail of `tamis info --json`, such as "kind", "key_type", "keys", "bytes" or
 * "expected_fpr". For a kind that takes keys, each call reads the whole table.
 */
int tamis_info(const struct tamis_filter *filter, const char *name, struct tamis_value *value);

/**
 * Whether the filter has an ability, such as "add", "remove", "merge" or "exclude-later". It costs
 * as much as tamis_info. A call that fails gives false and sets the last error.
 */
bool tamis_can(const struct tamis_filter *filter, const char *ability);

/**
 * Builds a filter of these keys. `options` is NULL, or strings such as "key_type=domain" and
 * "fpr=0.001" with a NULL after the last: docs/c.md lists them. With no keys and a "capacity=...",
 * it makes an empty filter to add to.
 */
int tamis_build(const char *const *options,
                const struct tamis_key *keys,
                size_t count,
                struct tamis_filter **filter);

/**
 * Starts a build whose keys come in batches: first all members, then any exclusions.
 *
 * Text is checked before any of its batch is taken, so the build can go on without a batch that
 * is refused. An error that leaves a batch half done ends the build, and every later call fails.
 */
int tamis_builder_new(const char *const *options, struct tamis_builder **builder);

/**
 * Adds members.
 */
int tamis_builder_add(struct tamis_builder *builder, const struct tamis_key *keys, size_t count);

/**
 * Adds members that are integers.
 */
int tamis_builder_add_u64(struct tamis_builder *builder, const uint64_t *keys, size_t count);

/**
 * Adds the lines of a whole list, as the command reads them: a hosts file, adblock rules, or
 * ranges of addresses, for example.
 */
int tamis_builder_add_list(struct tamis_builder *builder, const void *text, size_t length);

/**
 * Names keys that must not match. The build needs the option "excluded=" with about their number.
 */
int tamis_builder_exclude(struct tamis_builder *builder,
                          const struct tamis_key *keys,
                          size_t count);

/**
 * Like tamis_builder_exclude, for integers.
 */
int tamis_builder_exclude_u64(struct tamis_builder *builder, const uint64_t *keys, size_t count);

/**
 * Like tamis_builder_exclude, for the lines of an allowlist.
 */
int tamis_builder_exclude_list(struct tamis_builder *builder, const void *text, size_t length);

/**
 * Builds the filter. It frees the builder, even if it fails.
 */
int tamis_builder_finish(struct tamis_builder *builder, struct tamis_filter **filter);

/**
 * Gives up a build, and frees the builder. NULL is allowed.
 */
void tamis_builder_free(struct tamis_builder *builder);

/**
 * Asks for a key in its group, and gives TAMIS_NO, TAMIS_YES or TAMIS_UNKNOWN. A call that fails
 * gives TAMIS_UNKNOWN and sets the last error. A filter without groups ignores the group. One with
 * groups must be asked this way, since tamis_contains matches every key there.
 */
uint8_t tamis_contains_in(const struct tamis_filter *filter,
                          const void *group,
                          size_t group_length,
                          const void *bytes,
                          size_t length);

/**
 * Does tamis_contains_in for each group and the key beside it, but faster.
 */
int tamis_contains_in_many(const struct tamis_filter *filter,
                           const struct tamis_key *groups,
                           const struct tamis_key *keys,
                           size_t count,
                           uint8_t *answers);

/**
 * Builds an exact filter of members and excluded keys, each in the group beside it. The options are
 * those of tamis_build, without the ones that choose a kind or a size.
 */
int tamis_build_groups(const char *const *options,
                       const struct tamis_key *member_groups,
                       const struct tamis_key *members,
                       size_t member_count,
                       const struct tamis_key *excluded_groups,
                       const struct tamis_key *excluded,
                       size_t excluded_count,
                       struct tamis_filter **filter);

/**
 * Adds a key. Like every change, this is in memory until the filter is saved.
 */
int tamis_add(struct tamis_filter *filter, const void *bytes, size_t length);

/**
 * Adds an integer.
 */
int tamis_add_u64(struct tamis_filter *filter, uint64_t key);

/**
 * Adds keys in order. *accepted, if that is not NULL, becomes the number that went in, which after
 * TAMIS_ERROR_FULL are the first ones.
 */
int tamis_add_many(struct tamis_filter *filter,
                   const struct tamis_key *keys,
                   size_t count,
                   size_t *accepted);

/**
 * Like tamis_add_many, for integers.
 */
int tamis_add_many_u64(struct tamis_filter *filter,
                       const uint64_t *keys,
                       size_t count,
                       size_t *accepted);

/**
 * Like tamis_add_many, but adds only the keys that do not match yet, and says which those were. A
 * new key is taken for a repeat at the filter's rate, and must then not be removed.
 */
int tamis_add_new(struct tamis_filter *filter,
                  const struct tamis_key *keys,
                  size_t count,
                  bool *is_new,
                  size_t *accepted);

/**
 * Like tamis_add_new, for integers.
 */
int tamis_add_new_u64(struct tamis_filter *filter,
                      const uint64_t *keys,
                      size_t count,
                      bool *is_new,
                      size_t *accepted);

/**
 * Removes one copy of each key. *removed, if that is not NULL, becomes the number that were found.
 * Remove only keys that were added: any other may take a member's place, and make that miss.
 */
int tamis_remove_many(struct tamis_filter *filter,
                      const struct tamis_key *keys,
                      size_t count,
                      size_t *removed);

/**
 * Like tamis_remove_many, for integers.
 */
int tamis_remove_many_u64(struct tamis_filter *filter,
                          const uint64_t *keys,
                          size_t count,
                          size_t *removed);

/**
 * Stops keys from matching, in a filter that can "exclude-later". They must not be members.
 */
int tamis_exclude_many(struct tamis_filter *filter, const struct tamis_key *keys, size_t count);

/**
 * Like tamis_exclude_many, for integers.
 */
int tamis_exclude_many_u64(struct tamis_filter *filter, const uint64_t *keys, size_t count);

/**
 * Takes in the keys of another filter that was built with the same options.
 */
int tamis_merge(struct tamis_filter *filter, const struct tamis_filter *other);

/**
 * Drops every member, and keeps the options and the exclusions.
 */
int tamis_clear(struct tamis_filter *filter);

/**
 * Tells a filter with a window the time since the Unix epoch, and drops the keys that have expired.
 * It reads no clock itself, so nothing expires without this call. Other kinds stay as they are.
 */
int tamis_set_time(struct tamis_filter *filter, uint64_t seconds, uint32_t nanoseconds);

/**
 * Takes the lock that the command takes to change a file, which need not exist yet. Readers need
 * none. If somebody else holds it, this waits, or gives TAMIS_ERROR_BUSY if `wait` is false.
 */
int tamis_lock_acquire(const char *path, bool wait, struct tamis_lock **lock);

/**
 * Reads the locked file, or gives TAMIS_ERROR_NOT_FOUND if there is none yet.
 */
int tamis_lock_load(struct tamis_lock *lock, struct tamis_filter **filter);

/**
 * Like tamis_save, for the locked file. The lock is still held afterwards.
 */
int tamis_lock_save(struct tamis_lock *lock, const struct tamis_filter *filter);

/**
 * Releases the lock, and frees it. NULL is allowed.
 */
void tamis_lock_free(struct tamis_lock *lock);

#ifdef __cplusplus
}  // extern "C"
#endif  // __cplusplus

#endif  /* TAMIS_H */
