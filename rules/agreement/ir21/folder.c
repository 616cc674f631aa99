#include "rules/agreement/ir21/folder.h"

#include <dirent.h>
#include <errno.h>
#include <stdlib.h>
#include <sys/stat.h>

#include "rules/agreement/ir21/raex.h"

enum { MOST_FILES_IN_FOLDER = 8192 };

static bool is_folder(const char *path)
{
    struct stat status;
    return stat(path, &status) == 0 && S_ISDIR(status.st_mode);
}

bool ir21_is_at(const char *path)
{
    return is_folder(path) || bytes_ends_nocase(bytes_of(path), ".xml");
}

static int is_xml_file(const struct dirent *entry)
{
    return entry->d_name[0] != '.' && bytes_ends_nocase(bytes_of(entry->d_name), ".xml");
}

static bool read_folder(struct published_list *list, const char *folder, complainer *warn,
                        struct error *error)
{
    struct dirent **entries;
    int count = scandir(folder, &entries, is_xml_file, alphasort);
    if (count < 0)
        return error_set(error, "%s: %s", folder, strerror(errno));
    bool ok = count > 0 || error_set(error, "%s: the folder has no .xml files", folder);
    if (count > MOST_FILES_IN_FOLDER)
        ok = error_set(error, "%s: a folder may have at most %d .xml files", folder, MOST_FILES_IN_FOLDER);
    struct buffer path = {0};
    for (int i = 0; i < count; free(entries[i++])) {
        buffer_clear(&path);
        buffer_printf(&path, "%s%s%s", folder, bytes_ends_nocase(bytes_of(folder), "/") ? "" : "/",
                      entries[i]->d_name);
        enum raex_status status = ok ? raex_read(list, buffer_text(&path), warn, error) : RAEX_REFUSED;
        if (status == RAEX_OTHER_XML)
            warn("warning: %s; it is skipped", error->message);
        ok = status != RAEX_REFUSED;
    }
    buffer_free(&path);
    free(entries);
    return ok;
}

static bool is_replaced_by(const struct published *old, const struct published *fresh)
{
    const struct value_set *codes = &old->values[PUBLISHED_TADIG];
    return codes->count && value_set_has(&fresh->values[PUBLISHED_TADIG], codes->items[0]) &&
           strcmp(old->created, fresh->created) < 0;
}

static void drop_older_versions(struct published_list *list, complainer *warn)
{
    list->last = NULL;
    for (struct published **place = &list->first, *network; (network = *place);) {
        const struct published *newer = list->first;
        while (newer && !is_replaced_by(network, newer))
            newer = newer->next;
        if (newer) {
            warn("warning: %s: %s is skipped, since %s is newer", network->path, network->name, newer->path);
            *place = network->next;
        } else {
            list->last = network;
            place = &network->next;
        }
    }
}

bool ir21_read_all(struct published_list *list, char *const *paths, size_t count, complainer *warn,
                   struct error *error)
{
    for (size_t i = 0; i < count; i++)
        if (!(is_folder(paths[i]) ? read_folder(list, paths[i], warn, error)
                                  : raex_read(list, paths[i], warn, error) == RAEX_READ))
            return false;
    drop_older_versions(list, warn);
    if (list->lacks_memory)
        return error_set(error, "%s: %s", paths[0], strerror(ENOMEM));
    return list->first || error_set(error, "%s: no network was found", paths[0]);
}
