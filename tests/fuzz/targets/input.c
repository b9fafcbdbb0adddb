/* A file as the user gives it: unpacking, decoding, telling the format, and the RDF/XML guard. */
#include "tests/fuzz/fuzz.h"

/* Whatever is exported must load again. */
static void export_and_reload(hence_txn *txn, const char *format)
{
    const hence_export_options options = {sizeof options, .format = format};
    struct buffer exported = {0};
    if (fuzz_accepted(hence_export(txn, &options, fuzz_sink(&exported)))) {
        const hence_input input = fuzz_text_input(format, buffer_view(&exported));
        (void)fuzz_accepted_again(hence_remove(txn, &input), buffer_view(&exported));
    }
    buffer_free(&exported);
}

/* The first byte's bits ask for RDF/XML (1), leniency (2), a code page (4), and a file in place of
 * text in memory (8). */
bool fuzz_input(struct text bytes)
{
    const char choice = fuzz_take_byte(&bytes);
    const struct file_path path = fuzz_path(FUZZ_NAME);
    hence_input input = fuzz_text_input(choice & 1 ? "rdf" : NULL, bytes);
    input.lenient = choice & 2;
    input.rejects = fuzz_discard();
    input.encoding = choice & 4 ? "windows-1252" : NULL;
    if (choice & 8) {
        fuzz_write_file(&path, bytes);
        input.path = path.text;
        input.text = NULL;
    }
    hence_txn *txn = fuzz_begin(HENCE_WRITE);
    const bool accepted = fuzz_accepted(hence_load(txn, &input));
    if (accepted) {
        export_and_reload(txn, bytes.size % 2 ? "nq" : "trig");
    }
    hence_rollback(txn);
    return accepted;
}
