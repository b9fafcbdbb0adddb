#include "tools/common/formats.h"
#include "tools/common/work.h"

#include <string.h>

static const struct flag flags[] = {
    {"--output", "FILE", "write this file, compressed if it ends in .zst or .gz", "-o"},
    {"--format", EXPORT_FORMATS, "the syntax (default: by the file's extension, else nq)", NULL},
    {"--graph", "IRI", "only this named graph; without it nt, ttl and rdf give the default graph",
     NULL},
    {"--facts", "all|explicit|derived", "which facts to write (default: explicit)", NULL},
    {0}};

static hence_status write_facts(hence_txn *txn, const struct arguments *arguments, void *options)
{
    const char *path = flag_value(arguments, "--output");
    return path && strcmp(path, "-") != 0 ? hence_export_file(txn, options, path)
                                          : hence_export(txn, options, file_sink(stdout));
}

static enum exit_code run(const struct arguments *arguments)
{
    HENCE_INIT(hence_export_options, options);
    options.facts = HENCE_FACTS_EXPLICIT;
    options.graph = flag_value(arguments, "--graph");
    const hence_format *format = NULL;
    if (!facts_from_flags(arguments, &options.facts) ||
        !flag_format(arguments, "--format", EXPORT_FORMATS, &format)) {
        return EXIT_USAGE;
    }
    options.format = format ? format->name : NULL;
    return run_reading(arguments, write_facts, &options);
}

const struct command command_export = {"export",
                                       "STORE",
                                       "Write facts as RDF, or those of all tables as Datalog.",
                                       "hence export kb --facts all -o kb.ttl.zst",
                                       1,
                                       1,
                                       {flags, limit_flags},
                                       run};
