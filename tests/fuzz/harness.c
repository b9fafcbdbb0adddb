#include "tests/fuzz/fuzz.h"

#include <ftw.h>
#include <stdio.h>

enum {
    OPEN_DIRECTORIES = 8
};

static const char stored_facts[] =
    "PREFIX : <" FUZZ_BASE ">\n"
    "PREFIX xsd: <http://www.w3.org/2001/XMLSchema#>\n"
    ":a a :C ; :p :b, :c ; :n 1, 2.5, 3e0 ; :s 'fig', 'Feige'@de ; :l (1 :b 'x') .\n"
    ":b a :C, :D ; :p :c ; :q :a ; :n -7 ; :t '2024-02-29T12:00:00Z'^^xsd:dateTime .\n"
    ":c a :D ; :p :a, [ :n true ] ; :t '2024-03-01'^^xsd:date, 'P1DT2H'^^xsd:duration .\n"
    ":g { :a :p :d . :d :n 4 } :h { :a :q :b }\n";

static struct file_path scratch;
static hence_store *store;

void fuzz_fail(const char *condition, const char *file, int line)
{
    (void)fprintf(stderr, "%s:%d: not so: %s\nThe last error: %s\n", file, line, condition,
                  hence_error());
    abort();
}

bool fuzz_accepted(hence_status status)
{
    REQUIRE(status != HENCE_END && status != HENCE_NO_MEMORY && status != HENCE_IO &&
            status != HENCE_CORRUPT);
    REQUIRE(status == HENCE_OK || hence_error()[0]);
    return status == HENCE_OK;
}

bool fuzz_accepted_again(hence_status status, struct text written)
{
    if (status != HENCE_OK && status != HENCE_TIMEOUT && status != HENCE_LIMIT) {
        (void)fwrite(written.data, 1, written.size, stderr);
        fuzz_fail("the library reads what it wrote", __FILE__, __LINE__);
    }
    return status == HENCE_OK;
}

char fuzz_take_byte(struct text *bytes)
{
    if (bytes->size == 0) {
        return 0;
    }
    const char first = bytes->data[0];
    *bytes = text_after(*bytes, 1);
    return first;
}

struct text fuzz_take_until(struct text *bytes, char end)
{
    const char *found = bytes->size ? memchr(bytes->data, end, bytes->size) : NULL;
    const struct text taken = {bytes->data, found ? (size_t)(found - bytes->data) : bytes->size};
    *bytes = text_after(*bytes, taken.size + (found != NULL));
    return taken;
}

static char *copy_into(size_t size, struct text text)
{
    char *copy = memory_zeroed(size, 1);
    REQUIRE(copy);
    return memcpy(copy, text.size ? text.data : "", text.size);
}

char *fuzz_exact_copy(struct text text)
{
    return copy_into(text.size, text);
}

char *fuzz_string(struct text text)
{
    return copy_into(text.size + 1, text);
}

static int delete_one(const char *path, const struct stat *about, int kind, struct FTW *place)
{
    (void)about;
    (void)kind;
    (void)place;
    return remove(path);
}

void fuzz_delete_tree(const struct file_path *path)
{
    (void)nftw(path->text, delete_one, OPEN_DIRECTORIES, FTW_DEPTH | FTW_PHYS);
}

static void clean_up(void)
{
    hence_close(store);
    fuzz_delete_tree(&scratch);
}

struct file_path fuzz_path(const char *name)
{
    if (!scratch.text[0]) {
        const char *parent = getenv("TMPDIR");
        scratch = file_in(parent ? parent : "/tmp", "hence-fuzz-XXXXXX");
        REQUIRE(mkdtemp(scratch.text) && atexit(clean_up) == 0);
    }
    return file_in(scratch.text, name);
}

void fuzz_write_file(const struct file_path *path, struct text contents)
{
    struct file file = {0};
    REQUIRE_OK(file_open(&file, path, O_WRONLY | O_CREAT | O_TRUNC));
    REQUIRE_OK(file_write(&file, 0, contents.data, contents.size));
    file_close(&file);
}

static void read_warning(void *context, const char *message)
{
    (void)context;
    REQUIRE(strlen(message) > 0);
}

hence_txn_options fuzz_options(void)
{
    /* Endless programs are valid input, so a fuzzer must not wait for them. A replay has no clock,
     * so that what it does depends on the input alone. */
#ifdef HENCE_FUZZ
    const double timeout = 0.25;
#else
    const double timeout = 0;
#endif
    return (hence_txn_options){.size = sizeof(hence_txn_options),
                               .timeout = timeout,
                               .memory = 64 << 20,
                               .max_facts = 300,
                               .threads = 1,
                               .deny_files = true,
                               .on_warning = read_warning};
}

static void create_store(void)
{
    const struct file_path path = fuzz_path("store");
    const hence_input input = fuzz_text_input("trig", text_of(stored_facts));
    hence_txn *txn = NULL;
    REQUIRE_OK(hence_create(path.text, NULL, &store));
    REQUIRE_OK(hence_begin(store, HENCE_WRITE, NULL, &txn));
    REQUIRE_OK(hence_load(txn, &input));
    REQUIRE_OK(hence_commit(txn, NULL));
}

hence_store *fuzz_store(void)
{
    if (!store) {
        create_store();
    }
    return store;
}

hence_txn *fuzz_begin(hence_access access)
{
    const hence_txn_options options = fuzz_options();
    hence_txn *txn = NULL;
    /* With no commits there is no log to catch up with, and looking for one takes time. */
    REQUIRE_OK(handle_begin(fuzz_store(), access, &options, &txn));
    return txn;
}

hence_input fuzz_text_input(const char *format, struct text text)
{
    return (hence_input){.size = sizeof(hence_input),
                         .path = FUZZ_NAME,
                         .text = text.data,
                         .text_size = text.size,
                         .format = format,
                         .base = FUZZ_BASE};
}

static bool append(void *context, const char *bytes, size_t size)
{
    buffer_add(context, bytes, size);
    return true;
}

hence_sink fuzz_sink(struct buffer *buffer)
{
    return (hence_sink){append, buffer};
}

static bool drop(void *context, const char *bytes, size_t size)
{
    (void)context;
    free(fuzz_exact_copy((struct text){bytes, size}));
    return true;
}

hence_sink fuzz_discard(void)
{
    return (hence_sink){drop, NULL};
}
