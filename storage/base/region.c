#include "storage/base/region.h"

#include "storage/base/descriptor.h"

#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <stdio.h>
#include <sys/mman.h>
#include <sys/statvfs.h>
#include <unistd.h>

#define SMALLEST_SPILL ((size_t)256 << 10)
/* Spilling stops short of a full disk, which would hurt other programs too. */
#define DISK_RESERVE ((uint64_t)64 << 20)

static size_t round_up(size_t size, size_t unit)
{
    return (size + unit - 1) / unit * unit;
}

static int open_nameless(const char *directory)
{
    int file = descriptor_open(directory, O_TMPFILE | O_RDWR, 0600);
    if (file < 0 && (errno == EOPNOTSUPP || errno == EISDIR) && standard_descriptors_hold()) {
        char path[PATH_MAX];
        (void)snprintf(path, sizeof path, "%s/spill-XXXXXX", directory);
        file = mkostemp(path, O_CLOEXEC);
        standard_descriptors_release();
        if (file >= 0) {
            unlink(path);
        }
    }
    return file;
}

static hence_status map_file(int file, const char *directory, size_t size, struct region *region)
{
    struct statvfs disk;
    if (fstatvfs(file, &disk) == 0 && disk.f_bavail * disk.f_frsize < size + DISK_RESERVE) {
        return FAIL(HENCE_LIMIT,
                    "the work passed its memory budget, and the disk that holds %s "
                    "is too full to take the rest",
                    directory);
    }
    /* Without its blocks, a write to the mapping would raise SIGBUS on a full disk. */
    errno = posix_fallocate(file, 0, (off_t)size);
    void *data = errno ? MAP_FAILED : mmap(NULL, size, PROT_READ | PROT_WRITE, MAP_SHARED, file, 0);
    if (data == MAP_FAILED) {
        return FAIL_ERRNO("cannot spill %zu bytes to %s", size, directory);
    }
    (void)madvise(data, size, MADV_HUGEPAGE);
    *region = (struct region){data, size, REGION_SPILLED};
    return HENCE_OK;
}

static hence_status spill(struct control *control, size_t size, struct region *region,
                          bool *cleared)
{
    size = size < HUGE_PAGE ? size : round_up(size, HUGE_PAGE);
    void *spare = size < HUGE_PAGE ? NULL : mapping_take(&control->spills, size);
    *cleared = !spare;
    if (spare) {
        *region = (struct region){spare, size, REGION_SPILLED};
        return HENCE_OK;
    }
    const char *directory = control->spill_directory;
    int file = directory ? open_nameless(directory) : -1;
    if (file < 0) {
        /* A reader may not be allowed to write beside the store. */
        directory = secure_getenv("TMPDIR");
        directory = directory ? directory : "/var/tmp";
        file = open_nameless(directory);
    }
    if (file < 0) {
        return FAIL_ERRNO("cannot make a spill file in %s", directory);
    }
    const hence_status status = map_file(file, directory, size, region);
    close(file);
    return status;
}

/* Null on failure. */
static void *map_private(struct control *control, size_t size, bool *cleared)
{
    void *start = mapping_take(&control->mappings, size);
    *cleared = !start;
    if (start) {
        return start;
    }
    start = mmap(NULL, size, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    if (start == MAP_FAILED) {
        return NULL;
    }
    (void)madvise(start, size, MADV_HUGEPAGE);
    return start;
}

static hence_status allocate(struct control *control, size_t size, struct region *region,
                             bool *cleared)
{
    *region = (struct region){0};
    if (!control) {
        *cleared = false;
        *region = (struct region){malloc(MAX(size, 1)), size, REGION_HEAP};
        return region->data ? HENCE_OK : FAIL_MEMORY();
    }
    /* A quarter of the budget is left to LMDB's dirty pages and to small allocations. */
    if (size >= SMALLEST_SPILL && !control_has_room(control, size + control->options.memory / 4)) {
        return spill(control, size, region, cleared);
    }
    if (size < HUGE_PAGE) {
        *cleared = false;
        *region = (struct region){malloc(MAX(size, 1)), size, REGION_HEAP};
    } else {
        const size_t rounded = round_up(size, HUGE_PAGE);
        *region = (struct region){map_private(control, rounded, cleared), rounded, REGION_MAPPED};
    }
    if (!region->data) {
        *region = (struct region){0};
        return size < HUGE_PAGE ? FAIL_MEMORY() : spill(control, size, region, cleared);
    }
    atomic_fetch_add_explicit(&control->memory_used, region->size, memory_order_relaxed);
    return HENCE_OK;
}

hence_status region_new(struct control *control, size_t size, struct region *region)
{
    bool cleared = false;
    return allocate(control, size, region, &cleared);
}

hence_status region_zeroed(struct control *control, size_t size, struct region *region)
{
    bool cleared = false;
    TRY(allocate(control, size, region, &cleared));
    if (!cleared) {
        memset(region->data, 0, region->size);
    }
    return HENCE_OK;
}

hence_status region_reserve(struct control *control, struct region *region, size_t used,
                            size_t size)
{
    if (region->data && size <= region->size) {
        return HENCE_OK;
    }
    struct region grown;
    TRY(region_new(control, MAX(size, region->size * 2), &grown));
    if (region->data) {
        memcpy(grown.data, region->data, used);
    }
    region_free(control, region);
    *region = grown;
    return HENCE_OK;
}

void region_trim(struct control *control, struct region *region, size_t size)
{
    size = round_up(MAX(size, 1), HUGE_PAGE);
    if (region->kind == REGION_MAPPED && size < region->size) {
        mapping_give(&control->mappings,
                     (struct mapping){(char *)region->data + size, region->size - size});
        atomic_fetch_sub_explicit(&control->memory_used, region->size - size, memory_order_relaxed);
        region->size = size;
    }
}

void region_free(struct control *control, struct region *region)
{
    if (!region->data) {
        return;
    }
    if (control && region->kind != REGION_SPILLED) {
        atomic_fetch_sub_explicit(&control->memory_used, region->size, memory_order_relaxed);
    }
    if (region->kind == REGION_HEAP) {
        free(region->data);
    } else if (region->kind == REGION_MAPPED) {
        mapping_give(&control->mappings, (struct mapping){region->data, region->size});
    } else if (region->size >= HUGE_PAGE) {
        mapping_give(&control->spills, (struct mapping){region->data, region->size});
    } else {
        munmap(region->data, region->size);
    }
    *region = (struct region){0};
}
