#include "dissect/sbi/reading.h"
#include "dissect/sbi/sbi.h"

bool sbi_text_may_hold_secret(struct bytes text)
{
    for (unsigned member = FIRST_SECRET; member < MEMBER_COUNT; member++)
        if (bytes_contains(text, text_printf("\"%s\"", member_name(member)).s))
            return true;
    return bytes_contains(text, "\\u"); /* an escape may hide a name */
}

static bool mask_members(struct tape *json)
{
    bool found = false;
    for (struct tape *each = json, *end = json + json->span; each < end; each++)
        if (each->member >= FIRST_SECRET && each->type == TAPE_STRING) {
            tape_mask(json, each);
            found = true;
        }
    return found;
}

void sbi_mask_secrets(struct sbi_reading *reading)
{
    bool found = reading->sbi->body_has_secret = reading->json && mask_members(reading->json);
    for (size_t i = 0; i < reading->http->headers.count; i++) {
        struct header *header = &reading->http->headers.items[i];
        if (!header_is_secret(header) || !header->value.size)
            continue;
        header->value = bytes_of("***");
        found = true;
    }
    reading->message->holds_secrets |= found;
}
