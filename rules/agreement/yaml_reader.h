/* Reads a YAML document into structs by tables of keys. Every error has its line and column. */
#pragma once

#include <yaml.h>

#include "base/arena.h"
#include "base/text.h"

struct yaml_reader {
    const char *path;
    yaml_document_t document;
    struct arena *memory; /* for what is read */
    struct error *error;
    const char *key;    /* the one whose value is being read */
    size_t nodes_left;  /* aliases can make a small file name very many */
    const size_t *rows; /* for text that was made from a sheet: the row behind each line */
    size_t row_count;
    void *context;
};

typedef bool yaml_read_function(struct yaml_reader *reader, yaml_node_t *node, void *target);

struct yaml_key {
    const char *name;
    yaml_read_function *read;
    size_t offset; /* of its target in the struct */
};

/* Gives the root of the file's one document to `read`. The caller has set `path`, `memory` and `error`. */
bool yaml_read_file(struct yaml_reader *reader, yaml_read_function *read, void *target);
bool yaml_read_bytes(struct yaml_reader *reader, struct bytes text, yaml_read_function *read, void *target);

/* The text of a YAML file, as UTF-8. */
bool yaml_read_source(const char *path, struct buffer *text, struct error *error);

/* Always false. */
bool yaml_fail(struct yaml_reader *reader, const yaml_node_t *node, const char *format, ...)
    PRINTF_LIKE(3, 4);

/* Fails with "<key>: '<value>' is not <expected>". */
bool yaml_expected(struct yaml_reader *reader, const yaml_node_t *node, const char *expected);

/* `keys` ends with a NULL name. A key without a value counts as absent. `what` is for messages: "a partner".
 */
bool yaml_read_mapping(struct yaml_reader *reader, yaml_node_t *node, const char *what,
                       const struct yaml_key *keys, void *target);

typedef bool yaml_pair_function(struct yaml_reader *reader, yaml_node_t *key, yaml_node_t *value,
                                void *target);

/* For a mapping whose keys are not known beforehand. */
bool yaml_read_pairs(struct yaml_reader *reader, yaml_node_t *node, const char *expected,
                     yaml_pair_function *read, void *target);

/* A file's name is relative to the YAML file. */
void yaml_append_path(struct buffer *path, const struct yaml_reader *reader, const yaml_node_t *name);
bool yaml_is_null(const yaml_node_t *node);

/* Calls `read` for each item of a list, with the same target. A single value counts as a list of one. */
bool yaml_read_each(struct yaml_reader *reader, yaml_node_t *node, yaml_read_function *read, void *target);

/* A single value counts as a list of one. */
size_t yaml_item_count(const yaml_node_t *node);

/* Zeroed room for all the items of a list; NULL, with the error set, without memory. */
void *yaml_room_for(struct yaml_reader *reader, yaml_node_t *node, size_t item_size);

/* Without surrounding blanks; empty if the node is no scalar. */
struct bytes yaml_scalar(const yaml_node_t *node);

bool yaml_read_bool(struct yaml_reader *reader, yaml_node_t *node, void *target);
bool yaml_read_negated_bool(struct yaml_reader *reader, yaml_node_t *node, void *target);
bool yaml_read_text(struct yaml_reader *reader, yaml_node_t *node, void *target);

/* For a key that another pass reads. */
bool yaml_skip(struct yaml_reader *reader, yaml_node_t *node, void *target);
