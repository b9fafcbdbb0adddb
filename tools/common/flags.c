/* The values of flags. */
#include "tools/common/command.h"

#include <ctype.h>
#include <errno.h>
#include <inttypes.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

const char *flag_value(const struct arguments *arguments, const char *name)
{
    for (int i = arguments->flag_count; i-- > 0;) {
        if (strcmp(arguments->flags[i].flag->name, name) == 0) {
            return arguments->flags[i].value;
        }
    }
    return NULL;
}

static bool refuse(const struct arguments *arguments, const char *name, const char *wanted)
{
    usage_error(arguments->command, "%s takes %s, not '%s'", name, wanted,
                flag_value(arguments, name));
    return false;
}

bool flag_number(const struct arguments *arguments, const char *name, uint64_t least, uint64_t most,
                 uint64_t *result)
{
    const char *value = flag_value(arguments, name);
    if (!value) {
        return true;
    }
    char *end = NULL;
    errno = 0;
    *result = strtoull(value, &end, 10);
    if (isdigit((unsigned char)*value) && !*end && !errno && *result >= least && *result <= most) {
        return true;
    }
    char wanted[96];
    (void)snprintf(wanted, sizeof wanted,
                   most == UINT64_MAX ? "a whole number from %" PRIu64
                                      : "a whole number from %" PRIu64 " to %" PRIu64,
                   least, most);
    return refuse(arguments, name, wanted);
}

bool flag_size(const struct arguments *arguments, const char *name, uint64_t *result)
{
    static const char units[] = "KMGT";
    const char *value = flag_value(arguments, name);
    if (!value) {
        return true;
    }
    char *end = NULL;
    double size = strtod(value, &end);
    const char *unit = *end ? strchr(units, toupper((unsigned char)*end)) : NULL;
    if (unit) {
        size = ldexp(size, 10 * (int)(unit - units + 1));
        end++;
    }
    const bool ends_well =
        !*end || strcasecmp(end, "B") == 0 || (unit && strcasecmp(end, "iB") == 0);
    if (!isdigit((unsigned char)*value) || !ends_well || size < 1 || size > 1e18) {
        return refuse(arguments, name, "a size such as 512M or 4G");
    }
    *result = (uint64_t)size;
    return true;
}

bool flag_seconds(const struct arguments *arguments, const char *name, double *result)
{
    const char *value = flag_value(arguments, name);
    if (!value) {
        return true;
    }
    char *end = NULL;
    *result = strtod(value, &end);
    return (*value && !*end && *result > 0 && isfinite(*result)) ||
           refuse(arguments, name, "a positive number of seconds");
}

bool flag_choice(const struct arguments *arguments, const char *name, const char *const *choices,
                 int *result)
{
    const char *value = flag_value(arguments, name);
    char wanted[256] = "one of";
    for (int i = 0; value && choices[i]; i++) {
        if (strcasecmp(value, choices[i]) == 0) {
            *result = i;
            return true;
        }
        const size_t used = strlen(wanted);
        (void)snprintf(wanted + used, sizeof wanted - used, " %s", choices[i]);
    }
    return !value || refuse(arguments, name, wanted);
}
