/* The web console: its page at /, and its other files below /console/. */
#include "tools/server/routes/console.h"

#include "tools/server/routes/routes.h"

#include <string.h>

/* The page loads and asks nothing elsewhere, cannot be framed, and cannot turn text into markup. */
static const char policy[] =
    "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; connect-src 'self'; "
    "base-uri 'none'; form-action 'none'; frame-ancestors 'none'; "
    "require-trusted-types-for 'script'; trusted-types 'none'";

static const char *type_of(const char *name)
{
    static const char *const types[][2] = {{".html", "text/html"},
                                           {".css", "text/css"},
                                           {".js", "text/javascript"},
                                           {".svg", "image/svg+xml"}};
    const char *extension = strrchr(name, '.');
    for (size_t i = 0; extension && i < sizeof types / sizeof *types; i++) {
        if (strcmp(extension, types[i][0]) == 0) {
            return types[i][1];
        }
    }
    return "text/plain";
}

static void answer_asset(struct exchange *exchange, const char *name)
{
    const struct asset *asset = console_assets;
    while (asset->name && strcmp(asset->name, name) != 0) {
        asset++;
    }
    if (!asset->name) {
        refuse(exchange, 404, "the console has no such file; its page is at /");
    } else if (add_header(exchange, "Content-Security-Policy", policy) &&
               add_header(exchange, "Referrer-Policy", "same-origin")) {
        const size_t size = (uintptr_t)asset->end - (uintptr_t)asset->start;
        exchange->content_type = type_of(name);
        has_memory(exchange, string_add(&exchange->answer, asset->start, size));
    }
}

void answer_console_page(struct exchange *exchange)
{
    answer_asset(exchange, "index.html");
}

void answer_console_file(struct exchange *exchange)
{
    const char *rest = exchange->path + strlen(exchange->route->path);
    answer_asset(exchange, rest + (*rest == '/'));
}
