#include "dissect/diameter/diameter_operations.h"

#include "base/bytes.h"

enum {
    BASE = 0,
    ACCOUNTING = 3,
    GY = 4,
    EAP = 5,
    CX = 16777216,
    SH = 16777217,
    ZN = 16777220,
    ZH = 16777221,
    RX = 16777236,
    GX = 16777238,
    STA = 16777250,
    S13 = 16777252,
    SLG = 16777255,
    SWM = 16777264,
    SWX = 16777265,
    S6B = 16777272,
    SLH = 16777291,
    SY = 16777302,
    SD = 16777303,
    S7A = 16777308,
    TSP = 16777309,
    S6M = 16777310,
    T4 = 16777311,
    S6C = 16777312,
    SGD = 16777313,
    S6T = 16777345,
    T7 = 16777346,
    ANY_CROSSING = 0x7fffffff, /* the commands of the base protocol and of AAA, which many applications use */
};

static const struct application {
    uint32_t id;
    bool crosses; /* it has a use between networks */
    const char *interface;
} applications[] = {
    {BASE, true, "Diameter"},  {ACCOUNTING, false, "Rf"}, {GY, true, "Gy"},    {EAP, true, "SWd"},
    {CX, false, "Cx"},         {SH, false, "Sh"},         {ZN, false, "Zn"},   {ZH, false, "Zh"},
    {RX, true, "Rx"},          {GX, false, "Gx"},         {STA, true, "STa"},  {DIAMETER_S6A, true, "S6a"},
    {S13, false, "S13"},       {SLG, true, "SLg"},        {SWM, true, "SWm"},  {SWX, false, "SWx"},
    {DIAMETER_S9, true, "S9"}, {S6B, true, "S6b"},        {SLH, true, "SLh"},  {SY, false, "Sy"},
    {SD, false, "Sd"},         {S7A, false, "S7a"},       {TSP, false, "Tsp"}, {S6M, false, "S6m"},
    {T4, false, "T4"},         {S6C, true, "S6c"},        {SGD, true, "SGd"},  {S6T, false, "S6t"},
    {T7, true, "T7"},
};

/* The first row that fits counts. */
static const struct command {
    uint32_t application, code;
    struct operation operation;
} commands[] = {
    {DIAMETER_S6A, 316,
     OPERATION("Update-Location", REGISTRATION, FROM_VISITED, .reveals = REVEALS_SUBSCRIPTION)},
    {DIAMETER_S6A, 317, OPERATION("Cancel-Location", DEREGISTRATION, FROM_HOME)},
    {DIAMETER_S6A, 318,
     OPERATION("Authentication-Information", AUTHENTICATION, FROM_VISITED, .reveals = REVEALS_KEYS)},
    {DIAMETER_S6A, 319, OPERATION("Insert-Subscriber-Data", SUBSCRIPTION_CHANGE, FROM_HOME)},
    {DIAMETER_S6A, 320, OPERATION("Delete-Subscriber-Data", SUBSCRIPTION_CHANGE, FROM_HOME)},
    {DIAMETER_S6A, 321, OPERATION("Purge-UE", DEREGISTRATION, FROM_VISITED, .needs_registration = true)},
    {DIAMETER_S6A, 322, OPERATION("Reset", OTHER, FROM_HOME)},
    {DIAMETER_S6A, 323, OPERATION("Notify", OTHER, FROM_VISITED, .needs_registration = true)},
    {DIAMETER_S9, 272, OPERATION("Credit-Control", POLICY, FROM_VISITED)},
    {DIAMETER_S9, 258, OPERATION("Re-Auth", POLICY, FROM_HOME)},
    {DIAMETER_S9, 8388656, OPERATION("Trigger-Establishment", POLICY, FROM_HOME)},
    {SLG, 8388620, OPERATION("Provide-Location", LOCATION, FROM_HOME, .reveals = REVEALS_LOCATION)},
    {SLG, 8388621, OPERATION("Location-Report", LOCATION, FROM_VISITED)},
    {SLH, 8388622,
     OPERATION("LCS-Routing-Info", LOCATION, INTERNAL, .reveals = REVEALS_IDENTITY | REVEALS_SERVING_NODE)},
    {SGD, 8388645,
     OPERATION("MO-Forward-Short-Message", SHORT_MESSAGE, FROM_VISITED, .needs_registration = true)},
    {SGD, 8388646, OPERATION("MT-Forward-Short-Message", SHORT_MESSAGE, EITHER)},
    {SGD, 8388648, OPERATION("Alert-Service-Centre", SHORT_MESSAGE, EITHER)},
    {S6C, 8388647,
     OPERATION("Send-Routing-Info-for-SM", SHORT_MESSAGE, EITHER,
               .reveals = REVEALS_IDENTITY | REVEALS_SERVING_NODE)},
    {S6C, 8388648, OPERATION("Alert-Service-Centre", SHORT_MESSAGE, EITHER)},
    {S6C, 8388649, OPERATION("Report-SM-Delivery-Status", SHORT_MESSAGE, EITHER)},
    {T7, 8388718, OPERATION("Configuration-Information", OTHER, EITHER)},
    {T7, 8388719, OPERATION("Reporting-Information", OTHER, EITHER)},
    {T7, 8388732, OPERATION("Connection-Management", OTHER, EITHER)},
    {T7, 8388733, OPERATION("MO-Data", OTHER, EITHER)},
    {T7, 8388734, OPERATION("MT-Data", OTHER, EITHER)},
    {GY, 272, OPERATION("Credit-Control", OTHER, EITHER)},
    {ANY_CROSSING, 257, OPERATION("Capabilities-Exchange", OTHER, EITHER)},
    {ANY_CROSSING, 258, OPERATION("Re-Auth", OTHER, EITHER)},
    {ANY_CROSSING, 265, OPERATION("AA", OTHER, EITHER)},
    {ANY_CROSSING, 268, OPERATION("Diameter-EAP", OTHER, EITHER)},
    {ANY_CROSSING, 274, OPERATION("Abort-Session", OTHER, EITHER)},
    {ANY_CROSSING, 275, OPERATION("Session-Termination", OTHER, EITHER)},
    {ANY_CROSSING, 280, OPERATION("Device-Watchdog", OTHER, EITHER)},
    {ANY_CROSSING, 282, OPERATION("Disconnect-Peer", OTHER, EITHER)},
    {ACCOUNTING, 271, OPERATION("Accounting", OTHER, INTERNAL)},
    {CX, 300, OPERATION("User-Authorization", OTHER, INTERNAL, .reveals = REVEALS_SERVING_NODE)},
    {CX, 301, OPERATION("Server-Assignment", OTHER, INTERNAL, .reveals = REVEALS_SUBSCRIPTION)},
    {CX, 302, OPERATION("Location-Info", OTHER, INTERNAL, .reveals = REVEALS_SERVING_NODE)},
    {CX, 303, OPERATION("Multimedia-Auth", OTHER, INTERNAL, .reveals = REVEALS_KEYS)},
    {CX, 304, OPERATION("Registration-Termination", OTHER, INTERNAL)},
    {CX, 305, OPERATION("Push-Profile", OTHER, INTERNAL)},
    {SH, 306,
     OPERATION("User-Data", OTHER, INTERNAL,
               .reveals = REVEALS_LOCATION | REVEALS_IDENTITY | REVEALS_SUBSCRIPTION)},
    {SH, 307, OPERATION("Profile-Update", OTHER, INTERNAL)},
    {SH, 308, OPERATION("Subscribe-Notifications", OTHER, INTERNAL, .reveals = REVEALS_SUBSCRIPTION)},
    {SH, 309, OPERATION("Push-Notification", OTHER, INTERNAL)},
    {ZH, 303, OPERATION("Multimedia-Auth", OTHER, INTERNAL, .reveals = REVEALS_KEYS)},
    {SWX, 301, OPERATION("Server-Assignment", OTHER, INTERNAL, .reveals = REVEALS_SUBSCRIPTION)},
    {SWX, 303, OPERATION("Multimedia-Auth", OTHER, INTERNAL, .reveals = REVEALS_KEYS)},
    {GX, 272, OPERATION("Credit-Control", OTHER, INTERNAL)},
    {GX, 258, OPERATION("Re-Auth", OTHER, INTERNAL)},
    {S13, 324, OPERATION("ME-Identity-Check", EQUIPMENT_CHECK, INTERNAL)},
    {S7A, 8388638, OPERATION("Update-VCSG-Location", OTHER, INTERNAL, .reveals = REVEALS_SUBSCRIPTION)},
    {S7A, 8388642, OPERATION("Cancel-VCSG-Location", OTHER, INTERNAL)},
    {S6M, 8388641,
     OPERATION("Subscriber-Information", OTHER, INTERNAL,
               .reveals = REVEALS_IDENTITY | REVEALS_SERVING_NODE)},
    {S6T, 8388718, OPERATION("Configuration-Information", OTHER, INTERNAL, .reveals = REVEALS_LOCATION)},
    {S6T, 8388726, OPERATION("NIDD-Information", OTHER, INTERNAL, .reveals = REVEALS_IDENTITY)},
};

static const struct application *application_of(uint32_t id)
{
    for (size_t i = 0; i < COUNT_OF(applications); i++)
        if (applications[i].id == id)
            return &applications[i];
    return NULL;
}

const struct operation *diameter_operation_of(uint32_t application, uint32_t command)
{
    static const struct operation misplaced = OPERATION("Misplaced-Command", OTHER, INTERNAL);
    const struct application *known = application_of(application);
    bool crosses = known && known->crosses;
    for (const struct command *row = commands; row < commands + COUNT_OF(commands); row++)
        if (row->code == command &&
            (row->application == ANY_CROSSING ? crosses : row->application == application))
            return &row->operation;
    return (crosses || !known) && !diameter_command_name(command) ? NULL : &misplaced;
}

const char *diameter_command_name(uint32_t command)
{
    for (size_t i = 0; i < COUNT_OF(commands); i++)
        if (commands[i].code == command)
            return commands[i].operation.name;
    return NULL;
}

const char *diameter_interface_name(uint32_t application)
{
    const struct application *known = application_of(application);
    return known ? known->interface : NULL;
}

const struct operation *diameter_operation_at(size_t index, uint32_t *code)
{
    if (index >= COUNT_OF(commands))
        return NULL;
    *code = commands[index].code;
    return &commands[index].operation;
}
