#include "storage/formats/io/stream.h"

#include "storage/formats/io/decode.h"
#include "storage/formats/io/unpack.h"
#include "storage/formats/io/zip.h"

#include <errno.h>
#include <fts.h>
#include <sys/stat.h>

enum {
    SHORTEST_ARCHIVE = 10,
    SIGNATURE_SIZE = 64
};

struct stream {
    struct source *text;
    struct source *archive; /* What `zip` reads. */
    struct zip *zip;
    uint64_t least_size;
};

const char *input_name(const hence_input *input)
{
    if (!input->path) {
        return "<text>";
    }
    return strcmp(input->path, "-") == 0 ? "<stdin>" : input->path;
}

/* Browsers unpack files and keep their names, so such a name is held only against what is no text.
 */
static hence_status check_unpacked(struct source *source)
{
    const struct text name = text_of(source->name);
    if (name_without_packing(name).size == name.size) {
        return HENCE_OK;
    }
    TRY(source_look(source, SIGNATURE_SIZE));
    bool binary = source->ahead.size < SHORTEST_ARCHIVE;
    for (size_t i = 0; i < MIN(source->ahead.size, SIGNATURE_SIZE); i++) {
        binary |= (uint8_t)source->ahead.data[i] < '\t';
    }
    return binary ? FAIL(HENCE_SYNTAX, "%s: the start of this archive is damaged or cut short",
                         source->name)
                  : HENCE_OK;
}

static hence_status make_text(struct stream *stream, const hence_input *input)
{
    TRY(decode_source(&stream->text, input->encoding));
    /* Only files are carried between systems; text from a program stays exactly as it is. */
    return input->text ? HENCE_OK : decode_line_ends(&stream->text);
}

/* Leaves either the text ready to read, or `zip` open. */
static hence_status open_input(struct control *control, const hence_input *input,
                               struct stream *stream)
{
    if (!input->path && !input->text) {
        return FAIL(HENCE_INVALID, "an input needs a path or a text");
    }
    TRY(source_open(control, input, input_name(input), &stream->text));
    TRY(unpack_source(&stream->text));
    TRY(source_look(stream->text, SHORTEST_ARCHIVE));
    if (is_zip(stream->text->ahead)) {
        stream->archive = stream->text;
        stream->text = NULL;
        return zip_open(stream->archive, &stream->zip);
    }
    if (!stream->text->below && !input->text) {
        TRY(check_unpacked(stream->text));
    }
    struct stat file;
    if (!input->text && stat(input->path, &file) == 0 && S_ISREG(file.st_mode)) {
        stream->least_size = (uint64_t)file.st_size;
    }
    return make_text(stream, input);
}

static hence_status open_member(struct stream *stream, const hence_input *input)
{
    source_close(stream->text);
    stream->text = NULL;
    TRY(zip_next(stream->zip, &stream->text));
    TRY(unpack_source(&stream->text));
    return make_text(stream, input);
}

static void release(struct stream *stream)
{
    source_close(stream->text);
    zip_close(stream->zip);
    source_close(stream->archive);
}

hence_status stream_open(struct control *control, const hence_input *input, struct stream **stream)
{
    TRY(ALLOCATE(*stream, 1));
    TRY(open_input(control, input, *stream));
    const struct zip *zip = (*stream)->zip;
    if (zip && zip_count(zip) != 1) {
        return FAIL(HENCE_INVALID, "%s: the archive holds %zu files, and one is wanted here",
                    input_name(input), zip_count(zip));
    }
    return zip ? open_member(*stream, input) : HENCE_OK;
}

void stream_close(struct stream *stream)
{
    if (stream) {
        release(stream);
        free(stream);
    }
}

uint64_t stream_least_size(const struct stream *stream)
{
    return stream->least_size;
}

hence_status stream_read(struct stream *stream, char *bytes, size_t size, size_t *got)
{
    return source_read(stream->text, bytes, size, got);
}

hence_status stream_read_all(struct stream *stream, struct buffer *text)
{
    return source_read_all(stream->text, text);
}

hence_status stream_peek(struct stream *stream, struct text *head, bool *is_all)
{
    TRY(source_look(stream->text, SOURCE_WINDOW));
    const struct text ahead = stream->text->ahead;
    *head = (struct text){ahead.data, MIN(ahead.size, SOURCE_WINDOW)};
    *is_all = stream->text->ended && head->size == ahead.size;
    return HENCE_OK;
}

struct walk {
    struct control *control;
    stream_visitor *visit;
    void *context;
};

static hence_status visit_file(const struct walk *walk, const hence_input *input, bool among_others)
{
    struct stream stream = {0};
    hence_status status = open_input(walk->control, input, &stream);
    if (status == HENCE_OK && !stream.zip) {
        status = walk->visit(walk->context, input, &stream, among_others);
    }
    while (status == HENCE_OK && stream.zip && (status = open_member(&stream, input)) == HENCE_OK) {
        hence_input member = *input;
        member.path = stream.text->name;
        status =
            walk->visit(walk->context, &member, &stream, among_others || zip_count(stream.zip) > 1);
    }
    release(&stream);
    return status_finished(status);
}

static int by_name(const FTSENT **a, const FTSENT **b)
{
    return strcmp((*a)->fts_name, (*b)->fts_name);
}

static hence_status visit_tree(const struct walk *walk, hence_input file, FTS *tree)
{
    for (;;) {
        TRY(control_check(walk->control));
        errno = 0;
        FTSENT *entry = fts_read(tree);
        if (!entry) {
            return errno ? FAIL_ERRNO("cannot read the directory") : HENCE_OK;
        }
        const unsigned kind = entry->fts_info;
        file.path = entry->fts_path;
        if (entry->fts_level > 0 && entry->fts_name[0] == '.') {
            fts_set(tree, entry, FTS_SKIP);
        } else if (kind == FTS_F) {
            TRY(visit_file(walk, &file, true));
        } else if (kind == FTS_DNR || kind == FTS_ERR || kind == FTS_NS || kind == FTS_SLNONE) {
            errno = entry->fts_errno ? entry->fts_errno : ENOENT;
            return FAIL_ERRNO("cannot read %s", entry->fts_path);
        }
    }
}

hence_status stream_each(struct control *control, const hence_input *input, stream_visitor *visit,
                         void *context)
{
    const struct walk walk = {control, visit, context};
    struct stat about;
    if (input->text || !input->path || strcmp(input->path, "-") == 0 ||
        stat(input->path, &about) != 0 || !S_ISDIR(about.st_mode)) {
        return visit_file(&walk, input, false);
    }
    FTS *tree = fts_open((char *[]){(char *)input->path, NULL}, FTS_LOGICAL | FTS_NOCHDIR, by_name);
    if (!tree) {
        return FAIL_ERRNO("cannot read %s", input->path);
    }
    const hence_status status = visit_tree(&walk, *input, tree);
    fts_close(tree);
    return status;
}
