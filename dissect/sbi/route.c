#include "dissect/sbi/route.h"

static unsigned methods_of(struct bytes method)
{
    return !method.size                 ? ANY_METHOD
           : bytes_is(method, "POST")   ? POST
           : bytes_is(method, "GET")    ? GET
           : bytes_is(method, "PUT")    ? PUT
           : bytes_is(method, "PATCH")  ? PATCH
           : bytes_is(method, "DELETE") ? DELETE
                                        : OTHER_METHOD;
}

static bool path_fits(struct bytes path, const char *pattern, struct bytes *subscriber)
{
    for (size_t at = 0;; pattern++, at++) {
        while (at<path.size && * pattern> '*' && *pattern < '{' && path.data[at] == (uint8_t)*pattern)
            pattern++, at++;
        if (pattern[0] == '*' && pattern[1] == '*')
            return true;
        if (*pattern != '*' && *pattern != '{')
            return at == path.size ? !*pattern || strcmp(pattern, "/**") == 0 : false;
        struct bytes segment = bytes_before(bytes_after(path, at), '/');
        if (!segment.size)
            return false;
        if (*pattern == '{') {
            *subscriber = segment;
            pattern += sizeof "{ue}" - 2;
        }
        at += segment.size - 1;
    }
}

static bool is_version(struct bytes segment)
{
    return bytes_skip(&segment, "v") && bytes_is_digits(segment);
}

/* Leaves what follows the version in `path`. An apiRoot may have a path of its own before the service's name.
 */
static struct bytes cut_root(struct bytes *path)
{
    while (path->size) {
        bytes_skip(path, "/");
        struct bytes segment = bytes_cut(path, '/'), rest = *path;
        if (bytes_is(segment, "oauth2") && bytes_is(rest, "token"))
            return segment;
        if (bytes_starts(segment, "n") && bytes_contains(segment, "-") && is_version(bytes_cut(&rest, '/'))) {
            *path = rest;
            return segment;
        }
    }
    return (struct bytes){0};
}

static struct sbi_route route_by_path(struct bytes method, struct bytes path, const struct tape *body)
{
    struct sbi_route route = {.root = cut_root(&path)};
    for (size_t i = 0; route.root.size && !route.service && i < sbi_service_count; i++)
        if (bytes_equal(route.root, sbi_services[i].root))
            route.service = &sbi_services[i];
    if (bytes_ends_nocase(path, "/"))
        path.size--;
    unsigned methods = methods_of(method);
    for (size_t i = 0; route.service && i < route.service->operation_count; i++) {
        const struct sbi_operation *each = &route.service->operations[i];
        struct bytes subscriber = {0};
        if (each->methods & methods && each->pattern && path_fits(path, each->pattern, &subscriber) &&
            (!each->if_true || tape_member_is_true(body, each->if_true))) {
            route.operation = each;
            route.subscriber = subscriber;
            break;
        }
    }
    return route;
}

static bool has_shape(const struct tape *body, const uint16_t shape[MOST_SHAPE_MEMBERS])
{
    return shape[0] && tape_member(body, shape[0]) && (!shape[1] || tape_member(body, shape[1]));
}

static struct sbi_route find_shape(const struct tape *body, bool is_request, bool callbacks_only)
{
    if (tape_is(body, TAPE_ARRAY))
        body = tape_first(body);
    for (const struct sbi_service *service = sbi_services; body && service < sbi_services + sbi_service_count;
         service++)
        for (size_t i = 0; i < service->operation_count; i++) {
            const struct sbi_operation *each = &service->operations[i];
            if (!(callbacks_only && each->pattern) &&
                has_shape(body, is_request ? each->request_shape : each->response_shape))
                return (struct sbi_route){.root = service->root, .service = service, .operation = each};
        }
    return (struct sbi_route){0};
}

struct sbi_route sbi_route_by_shape(const struct tape *body, bool is_request)
{
    return find_shape(body, is_request, false);
}

struct sbi_route sbi_route_request(struct bytes method, struct bytes path, const struct tape *body)
{
    if (!path.size)
        return find_shape(body, true, false);
    struct sbi_route route = route_by_path(method, path, body);
    if (route.operation && route.operation->operation.procedure != PROCEDURE_SESSION_MODIFY)
        return route;
    /* A callback goes where its consumer chose, which may be a path like a service's. */
    struct sbi_route by_shape = find_shape(body, true, !route.operation);
    return by_shape.operation && !by_shape.operation->pattern ? by_shape : route;
}
