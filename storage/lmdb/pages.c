#include "storage/lmdb/pages.h"

#include "storage/base/text.h"

#include <inttypes.h>
#include <sys/stat.h>
#include <unistd.h>

/* LMDB's data format 1, in the machine's byte order. */
#define LMDB_MAGIC 0xBEEFC0DEU
#define NO_PAGE SIZE_MAX
#define LARGEST_FILE ((uint64_t)1 << 43)

enum {
    ROOT_PAGES = 2,
    SMALLEST_PAGE = 4096,
    LARGEST_PAGE = 32768,
    DEEPEST_TREE = 32,
    LONGEST_KEY = 511,
    PAGE_BRANCH = 1,
    PAGE_LEAF = 2,
    PAGE_OVERFLOW = 4,
    PAGE_ROOT = 8,
    NODE_OVERFLOWS = 1,
    NODE_IS_TREE = 2,
    TREE_INTEGER_KEYS = 8
};

struct page_head {
    size_t number;
    uint16_t padding;
    uint16_t flags;
    union {
        struct {
            uint16_t lower; /* Where the offsets of the nodes end. */
            uint16_t upper; /* Where the nodes begin. */
        };
        uint32_t overflow_pages;
    };
};

struct node_head {
    uint32_t number; /* The value's size, or the low half of a child's page number. */
    uint16_t flags;  /* Or the rest of that page number. */
    uint16_t key_size;
};

struct tree {
    uint32_t page_size; /* Only in the tree of free pages. */
    uint16_t flags;
    uint16_t depth;
    size_t branch_pages;
    size_t leaf_pages;
    size_t overflow_pages;
    size_t entries;
    size_t root;
};

struct root_page {
    struct page_head head;
    uint32_t magic;
    uint32_t format;
    void *address;
    size_t map_size;
    struct tree free_pages;
    struct tree databases;
    size_t last_page;
    size_t snapshot;
};

enum tree_kind {
    TREE_OF_FREE_PAGES,
    TREE_OF_DATABASES,
    TREE_OF_RECORDS
};

struct walk {
    int file;
    const struct control *control;
    bool whole;
    size_t page_size;
    size_t page_count;   /* As LMDB has it. */
    size_t present;      /* In the file, which free pages at the end may never have reached. */
    size_t absent_free;  /* Free pages past the end. */
    uint8_t *seen;       /* A bit for each present page. */
    struct buffer value; /* The latest list of free pages. */
};

/* One tree, as found so far. */
struct descent {
    struct walk *walk;
    enum tree_kind kind;
    unsigned depth;
    struct tree found;
};

struct node {
    struct node_head head;
    struct text key;
    struct text rest; /* From the key's end to the page's. */
};

/* Keys are at least `low` and below `high`. An empty one is no bound. */
struct bounds {
    struct text low;
    struct text high;
};

static hence_status truncated(void)
{
    return FAIL(HENCE_CORRUPT, "it is truncated");
}

static hence_status broken(size_t page, const char *fault)
{
    return FAIL(HENCE_CORRUPT, "page %zu %s", page, fault);
}

static hence_status read_exactly(int file, void *bytes, size_t size, size_t offset)
{
    const ssize_t got = pread(file, bytes, size, (off_t)offset);
    if (got < 0) {
        return FAIL_ERRNO("cannot read it");
    }
    return (size_t)got == size ? HENCE_OK : truncated();
}

static hence_status read_root(int file, size_t number, size_t page_size, struct root_page *root)
{
    TRY(read_exactly(file, root, sizeof *root, number * page_size));
    if (number == 0 && root->magic == __builtin_bswap32(LMDB_MAGIC)) {
        return FAIL(HENCE_IO, "it was written by a machine with the other byte order; back it up "
                              "there, and restore the backup here");
    }
    const size_t size = root->free_pages.page_size;
    if (root->head.flags != PAGE_ROOT || root->magic != LMDB_MAGIC || size < SMALLEST_PAGE ||
        size > LARGEST_PAGE || (size & (size - 1)) || (page_size && size != page_size) ||
        root->last_page + 1 < ROOT_PAGES || root->last_page >= LARGEST_FILE / size ||
        root->address || root->databases.flags) {
        return broken(number, "is not a root page");
    }
    return HENCE_OK;
}

hence_status pages_check_start(int file)
{
    struct root_page root;
    TRY(read_root(file, 0, 0, &root));
    return read_root(file, 1, root.free_pages.page_size, &root);
}

static hence_status claim_page(struct walk *walk, size_t page)
{
    if (page < ROOT_PAGES || page >= walk->page_count) {
        return broken(page, "is referred to, and does not exist");
    }
    if (page >= walk->present) {
        return truncated();
    }
    const uint8_t bit = (uint8_t)(1U << page % 8);
    if (walk->seen[page / 8] & bit) {
        return broken(page, "has two uses");
    }
    walk->seen[page / 8] |= bit;
    return HENCE_OK;
}

static size_t word_at(const char *bytes)
{
    size_t word = 0;
    memcpy(&word, bytes, sizeof word);
    return word;
}

/* A count, and then page numbers in falling order. */
static hence_status claim_free_pages(struct walk *walk, size_t page, struct text list)
{
    const size_t words = list.size / sizeof(size_t);
    if (words == 0 || word_at(list.data) >= words) {
        return broken(page, "has a malformed list of free pages");
    }
    size_t previous = walk->page_count;
    for (size_t i = 1; i <= word_at(list.data); i++) {
        const size_t free_page = word_at(list.data + i * sizeof(size_t));
        if (free_page >= previous) {
            return broken(page, "has a malformed list of free pages");
        }
        walk->absent_free += free_page >= walk->present;
        if (free_page < walk->present) {
            TRY(claim_page(walk, free_page));
        }
        previous = free_page;
    }
    return HENCE_OK;
}

static hence_status visit_overflow(struct descent *descent, size_t first, size_t size)
{
    struct walk *walk = descent->walk;
    struct page_head head;
    TRY(claim_page(walk, first));
    TRY(read_exactly(walk->file, &head, sizeof head, first * walk->page_size));
    if (head.number != first || head.flags != PAGE_OVERFLOW ||
        head.overflow_pages * walk->page_size < sizeof head + size) {
        return broken(first, "does not start a long value");
    }
    for (size_t i = 1; i < head.overflow_pages; i++) {
        TRY(claim_page(walk, first + i));
    }
    descent->found.overflow_pages += head.overflow_pages;
    if (descent->kind != TREE_OF_FREE_PAGES) {
        return HENCE_OK;
    }
    if (!buffer_reserve(&walk->value, size)) {
        return FAIL_MEMORY();
    }
    TRY(read_exactly(walk->file, walk->value.data, size, first * walk->page_size + sizeof head));
    return claim_free_pages(walk, first, (struct text){walk->value.data, size});
}

static hence_status visit_tree(struct walk *walk, const struct tree *tree, enum tree_kind kind);

static hence_status visit_record(struct descent *descent, size_t page, const struct node *node)
{
    const size_t size = node->head.number;
    const bool is_tree = descent->kind == TREE_OF_DATABASES;
    const bool overflows = !is_tree && node->head.flags == NODE_OVERFLOWS;
    if ((!overflows && node->head.flags != (is_tree ? NODE_IS_TREE : 0)) ||
        node->rest.size < (overflows ? sizeof(size_t) : size) ||
        (is_tree && size != sizeof(struct tree))) {
        return broken(page, "has a malformed record");
    }
    descent->found.entries++;
    if (overflows) {
        return visit_overflow(descent, word_at(node->rest.data), size);
    }
    if (is_tree) {
        struct tree tree;
        memcpy(&tree, node->rest.data, sizeof tree);
        /* A newer format may have other kinds of database, and is refused by what `meta` says. */
        const bool wanted = descent->walk->whole || text_equal(node->key, TEXT("meta"));
        if (wanted && tree.flags) {
            return broken(page, "has a malformed record");
        }
        return wanted ? visit_tree(descent->walk, &tree, TREE_OF_RECORDS) : HENCE_OK;
    }
    return descent->kind == TREE_OF_FREE_PAGES
               ? claim_free_pages(descent->walk, page, (struct text){node->rest.data, size})
               : HENCE_OK;
}

static bool read_node(struct text page, const struct page_head *head, size_t number,
                      struct node *node)
{
    uint16_t offset = 0;
    memcpy(&offset, page.data + sizeof *head + number * sizeof offset, sizeof offset);
    if (offset < head->upper || offset % 2 || offset + sizeof node->head > page.size) {
        return false;
    }
    memcpy(&node->head, page.data + offset, sizeof node->head);
    const struct text rest = text_after(page, offset + sizeof node->head);
    if (node->head.key_size > MIN(rest.size, LONGEST_KEY)) {
        return false;
    }
    node->key = (struct text){rest.data, node->head.key_size};
    node->rest = text_after(rest, node->head.key_size);
    return true;
}

static bool is_below(const struct descent *descent, struct text a, struct text b)
{
    return descent->kind == TREE_OF_FREE_PAGES ? word_at(a.data) < word_at(b.data)
                                               : text_compare(a, b) < 0;
}

/* `strictly` keeps the key from being the lower bound itself. */
static bool key_fits(const struct descent *descent, struct text key, struct bounds bounds,
                     bool strictly)
{
    if (key.size == 0 || (descent->kind == TREE_OF_FREE_PAGES && key.size != sizeof(size_t))) {
        return false;
    }
    const bool above = !bounds.low.size || (strictly ? is_below(descent, bounds.low, key)
                                                     : !is_below(descent, key, bounds.low));
    return above && (!bounds.high.size || is_below(descent, key, bounds.high));
}

static hence_status visit_page(struct descent *descent, size_t number, unsigned level,
                               struct bounds bounds);

static hence_status visit_nodes(struct descent *descent, struct text page, unsigned level,
                                struct bounds bounds)
{
    struct page_head head;
    memcpy(&head, page.data, sizeof head);
    ASSERT(level >= 1 && level <= descent->depth); /* Which bounds the recursion. */
    const bool leaf = level == descent->depth;
    const size_t count = (head.lower - sizeof head) / sizeof(uint16_t);
    size_t child = NO_PAGE;
    for (size_t i = 0; i < count; i++) {
        struct node node;
        if (!read_node(page, &head, i, &node)) {
            return broken(head.number, "has a malformed record");
        }
        /* A branch's first key stands for its lower bound. */
        if (leaf || i > 0) {
            if (!key_fits(descent, node.key, bounds, i > 0)) {
                return broken(head.number, "has keys out of order");
            }
            if (leaf) {
                TRY(visit_record(descent, head.number, &node));
            } else {
                TRY(visit_page(descent, child, level + 1, (struct bounds){bounds.low, node.key}));
            }
            bounds.low = node.key;
        }
        child = (size_t)((uint64_t)node.head.flags << 32 | node.head.number);
    }
    return leaf ? HENCE_OK : visit_page(descent, child, level + 1, bounds);
}

static hence_status check_head(const struct descent *descent, size_t number, bool leaf,
                               const char *page)
{
    struct page_head head;
    memcpy(&head, page, sizeof head);
    const size_t fewest = leaf || descent->kind == TREE_OF_FREE_PAGES ? 1 : 2;
    if (head.number != number || head.flags != (leaf ? PAGE_LEAF : PAGE_BRANCH) || head.lower % 2 ||
        head.lower < sizeof head + fewest * sizeof(uint16_t) || head.lower > head.upper ||
        head.upper > descent->walk->page_size) {
        return broken(number, "has a malformed header");
    }
    return HENCE_OK;
}

static hence_status visit_page(struct descent *descent, size_t number, unsigned level,
                               struct bounds bounds)
{
    struct walk *walk = descent->walk;
    const bool leaf = level == descent->depth;
    if (walk->control && !leaf) {
        TRY(control_check(walk->control));
    }
    TRY(claim_page(walk, number));
    *(leaf ? &descent->found.leaf_pages : &descent->found.branch_pages) += 1;
    char *page = NULL;
    TRY(ALLOCATE(page, walk->page_size));
    hence_status status = read_exactly(walk->file, page, walk->page_size, number * walk->page_size);
    if (status == HENCE_OK) {
        status = check_head(descent, number, leaf, page);
    }
    if (status == HENCE_OK) {
        status = visit_nodes(descent, (struct text){page, walk->page_size}, level, bounds);
    }
    free(page);
    return status;
}

static hence_status visit_tree(struct walk *walk, const struct tree *tree, enum tree_kind kind)
{
    struct descent descent = {walk, kind, tree->depth, {0}};
    if (tree->depth > DEEPEST_TREE || (tree->depth == 0) != (tree->root == NO_PAGE) ||
        (kind == TREE_OF_FREE_PAGES && (tree->flags & UINT8_MAX) != TREE_INTEGER_KEYS)) {
        return FAIL(HENCE_CORRUPT, "the description of a tree of pages is malformed");
    }
    if (tree->depth) {
        TRY(visit_page(&descent, tree->root, 1, (struct bounds){0}));
    }
    const struct tree *found = &descent.found;
    if (found->entries != tree->entries || found->leaf_pages != tree->leaf_pages ||
        found->branch_pages != tree->branch_pages ||
        found->overflow_pages != tree->overflow_pages) {
        return FAIL(HENCE_CORRUPT, "a tree of pages does not have the size recorded for it");
    }
    return HENCE_OK;
}

static hence_status visit_trees(struct walk *walk, const struct root_page *root)
{
    const size_t absent = walk->page_count - walk->present;
    if (walk->whole || absent) {
        TRY(visit_tree(walk, &root->free_pages, TREE_OF_FREE_PAGES));
    }
    walk->whole |= walk->absent_free != absent;
    return visit_tree(walk, &root->databases, TREE_OF_DATABASES);
}

hence_status pages_check(int file, uint64_t snapshot, const struct control *control)
{
    struct root_page root;
    struct root_page again;
    struct stat about;
    TRY(read_root(file, 0, 0, &root));
    const size_t page_size = root.free_pages.page_size;
    TRY(read_root(file, snapshot % ROOT_PAGES, page_size, &root));
    TRY(read_root(file, snapshot % ROOT_PAGES, page_size, &again));
    if (root.snapshot != snapshot || again.snapshot != snapshot) {
        return STATUS_ABSENT;
    }
    if (fstat(file, &about) != 0) {
        return FAIL_ERRNO("cannot read it");
    }
    struct walk walk = {.file = file,
                        .control = control,
                        .whole = control != NULL,
                        .page_size = page_size,
                        .page_count = root.last_page + 1,
                        .present = MIN(root.last_page + 1, (size_t)about.st_size / page_size)};
    if (walk.present < ROOT_PAGES) {
        return truncated();
    }
    TRY(ALLOCATE(walk.seen, walk.present / 8 + 1));
    const hence_status status = visit_trees(&walk, &root);
    free(walk.seen);
    buffer_free(&walk.value);
    return status;
}
