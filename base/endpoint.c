#include "base/endpoint.h"

struct addrinfo *endpoint_resolve(struct bytes text, const char *usual_port, int socket_type,
                                  struct error *error)
{
    struct bytes port = text, host = {0};
    uint64_t number = 0;
    if (bytes_skip(&port, "[")) {
        host = bytes_cut(&port, ']');
        bytes_skip(&port, ":");
    } else if (!bytes_is_digits(text)) {
        host = bytes_cut(&port, ':');
    }
    if (!port.size)
        port = bytes_of(usual_port);
    if (!bytes_to_number(port, 10, UINT16_MAX, &number)) {
        error_set(error, "'%.*s' is not a host and port, such as 127.0.0.1:%s or [::1]:%s", BYTES_ARG(text),
                  usual_port, usual_port);
        return NULL;
    }
    struct addrinfo *found = NULL;
    int status =
        getaddrinfo(host.size ? text_of(host).s : "127.0.0.1", text_of(port).s,
                    &(struct addrinfo){.ai_socktype = socket_type, .ai_flags = AI_NUMERICSERV}, &found);
    if (status != 0)
        error_set(error, "%.*s: %s", BYTES_ARG(text), gai_strerror(status));
    return status == 0 ? found : NULL;
}
