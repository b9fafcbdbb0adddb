#include "wal/backup/manifest.h"

#include "storage/base/hash.h"

#include <inttypes.h>
#include <stdio.h>

#define FIRST_WORDS "hence backup "
#define LAST_WORD "end "

enum {
    BACKUP_FORMAT = 2,
    LAST_LINE_SIZE = sizeof LAST_WORD + 16,
    LARGEST_MANIFEST = 1 << 30
};

_Static_assert((int)BACKUP_FORMAT >= STORE_FORMAT && (int)BACKUP_FORMAT >= LOG_FORMAT,
               "a backup holds both, and an older program must refuse it by its manifest");

struct part_file_name part_file_name(size_t number, bool full)
{
    struct part_file_name name;
    (void)snprintf(name.text, sizeof name.text, "%06zu.%s", number + 1, full ? "full" : "log");
    return name;
}

static void print_lines(const struct manifest *manifest, struct buffer *out)
{
    const uint8_t *identity = manifest->parts.items[0].end.lineage.identity;
    buffer_format(out, FIRST_WORDS "%" PRIu64 "\nstore %016" PRIx64 " %016" PRIx64 "\n",
                  MAX(manifest->format, LOG_FORMAT), big_endian_get(identity, 8),
                  big_endian_get(identity + 8, 8));
    for (size_t i = 0; i < manifest->parts.count; i++) {
        const struct backup_part *part = &manifest->parts.items[i];
        buffer_format(out,
                      "%s %" PRIu64 " %" PRIu64 " %" PRIu64 " %" PRIu64 " %016" PRIx64
                      " %016" PRIx64 " %" PRIu64 " %" PRIu64 "\n",
                      part_file_name(i, part->full).text, part->first_version,
                      part->end.lineage.version, part->time, part->size, part->checksum,
                      part->end.lineage.chain, part->end.file_id, part->end.offset);
    }
}

static void print_last_line(struct text lines, char line[static LAST_LINE_SIZE + 1])
{
    (void)snprintf(line, LAST_LINE_SIZE + 1, LAST_WORD "%016" PRIx64 "\n",
                   hash_bytes(lines.data, lines.size));
}

static hence_status write_durably(const struct file_path *path, const struct buffer *text)
{
    struct file file;
    TRY(buffer_status(text));
    TRY(file_open(&file, path, O_WRONLY | O_CREAT | O_TRUNC));
    hence_status status = file_write(&file, 0, text->data, text->size);
    if (status == HENCE_OK) {
        status = file_sync(&file);
    }
    file_close(&file);
    return status;
}

hence_status manifest_write(const struct manifest *manifest)
{
    const struct file_path unfinished = file_in(manifest->directory, UNFINISHED_MANIFEST_FILE);
    const struct file_path path = file_in(manifest->directory, MANIFEST_FILE);
    struct buffer text = {0};
    char last_line[LAST_LINE_SIZE + 1];
    print_lines(manifest, &text);
    print_last_line(buffer_view(&text), last_line);
    buffer_string(&text, last_line);
    const hence_status status = write_durably(&unfinished, &text);
    buffer_free(&text);
    TRY(status);
    /* The parts' names must be durable before the manifest that names them. */
    TRY(sync_directory(manifest->directory));
    TRY(file_rename(&unfinished, &path));
    return sync_directory(manifest->directory);
}

/* Reads text that ends with a NUL. A mismatch sticks. */
struct line_reader {
    const char *at;
    bool failed;
};

static bool take_word(struct line_reader *reader, const char *word)
{
    const bool found = strncmp(reader->at, word, strlen(word)) == 0;
    reader->at += found ? strlen(word) : 0;
    return found;
}

static uint64_t take_number(struct line_reader *reader, int base, const char *after)
{
    char *end = NULL;
    const uint64_t number = strtoull(reader->at, &end, base);
    reader->failed |= end == reader->at;
    reader->at = end;
    reader->failed |= !take_word(reader, after);
    return number;
}

static hence_status parse_part(struct manifest *manifest, struct line_reader *reader,
                               struct backup_part part)
{
    const size_t number = manifest->parts.count;
    part.full = take_word(reader, part_file_name(number, true).text);
    reader->failed |= !part.full && !take_word(reader, part_file_name(number, false).text);
    part.first_version = take_number(reader, 10, " ");
    part.end.lineage.version = take_number(reader, 10, " ");
    part.time = take_number(reader, 10, " ");
    part.size = take_number(reader, 10, " ");
    part.checksum = take_number(reader, 16, " ");
    part.end.lineage.chain = take_number(reader, 16, " ");
    part.end.file_id = take_number(reader, 10, " ");
    part.end.offset = take_number(reader, 10, "\n");
    reader->failed |= !part.full && (number == 0 ||
                                     part.first_version !=
                                         manifest->parts.items[number - 1].end.lineage.version + 1);
    return VECTOR_PUSH(manifest->parts, part);
}

static hence_status parse(struct manifest *manifest, const struct file_path *path,
                          struct buffer *text)
{
    char last_line[LAST_LINE_SIZE + 1];
    const char *all = buffer_terminated(text);
    const struct text lines = {all, text->size - MIN(text->size, LAST_LINE_SIZE)};
    print_last_line(lines, last_line);
    struct line_reader reader = {.at = all};
    if (strcmp(all + lines.size, last_line) != 0 || !take_word(&reader, FIRST_WORDS)) {
        return FAIL(HENCE_CORRUPT, "%s is damaged: it fails its checksum", path->text);
    }
    const uint64_t format = take_number(&reader, 10, "\n");
    if (format > BACKUP_FORMAT) {
        return FAIL(HENCE_NEWER_FORMAT, "%s has format %" PRIu64 "; use a newer version of Hence",
                    path->text, format);
    }
    manifest->format = format;
    struct backup_part part = {0};
    reader.failed |= !take_word(&reader, "store ");
    big_endian_put(part.end.lineage.identity, take_number(&reader, 16, " "), 8);
    big_endian_put(part.end.lineage.identity + 8, take_number(&reader, 16, "\n"), 8);
    do {
        TRY(parse_part(manifest, &reader, part));
    } while (!reader.failed && reader.at < all + lines.size);
    return reader.failed ? FAIL(HENCE_CORRUPT, "%s is damaged: it is malformed", path->text)
                         : HENCE_OK;
}

static hence_status read_whole(const struct file *file, struct buffer *text)
{
    uint64_t size = 0;
    TRY(file_size(file, &size));
    text->size = 0;
    TRY(buffer_reserve(text, MIN(size, LARGEST_MANIFEST)) ? HENCE_OK : FAIL_MEMORY());
    text->size = MIN(size, LARGEST_MANIFEST);
    return file_read(file, 0, text->data, text->size);
}

hence_status manifest_read(struct manifest *manifest, const char *directory)
{
    *manifest = (struct manifest){.directory = directory};
    const struct file_path path = file_in(directory, MANIFEST_FILE);
    struct file file;
    struct buffer text = {0};
    hence_status status = file_open(&file, &path, O_RDONLY);
    if (status == HENCE_NOT_FOUND) {
        return FAIL(status, "there is no finished backup in %s", directory);
    }
    if (status == HENCE_OK) {
        status = read_whole(&file, &text);
    }
    if (status == HENCE_OK) {
        status = parse(manifest, &path, &text);
    }
    file_close(&file);
    buffer_free(&text);
    return status;
}

void manifest_free(struct manifest *manifest)
{
    free(manifest->parts.items);
    *manifest = (struct manifest){0};
}

hence_status manifest_open_part(const struct manifest *manifest, size_t number, struct file *file)
{
    const struct backup_part *part = &manifest->parts.items[number];
    const struct file_path path =
        file_in(manifest->directory, part_file_name(number, part->full).text);
    const hence_status status = file_open(file, &path, O_RDONLY);
    TRY(status == HENCE_NOT_FOUND ? FAIL(HENCE_CORRUPT, "%s is missing", path.text) : status);
    uint64_t size = 0;
    TRY(file_size(file, &size));
    return size == part->size
               ? HENCE_OK
               : FAIL(HENCE_CORRUPT, "%s is damaged: it has %" PRIu64 " bytes, and not %" PRIu64,
                      path.text, size, part->size);
}

hence_status manifest_verify_part(const struct manifest *manifest, size_t number,
                                  const struct control *control, struct file *file)
{
    const struct backup_part *part = &manifest->parts.items[number];
    TRY(manifest_open_part(manifest, number, file));
    return extent_verify((struct extent){file, 0, part->size}, part->checksum, control, NULL, NULL);
}
