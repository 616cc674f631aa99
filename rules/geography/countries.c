#include "rules/geography/countries.h"

/* Each generated table ends with an empty row, since it has no others if its source was not installed. */
static const struct operator_row {
    uint16_t mcc, mnc;
    uint8_t mnc_digits;
    char country[3];
    const char *name;
} operators[] = {
#include "operators.inc"
    {0}};

static const struct country_name {
    char country[3];
    const char *name;
} country_names[] = {
#include "country_names.inc"
    {"", NULL}};

/* The MCCs of ITU-T E.212 that Debian's list lacks, or that are also used in other territories. */
/* clang-format off */
static const struct {
    uint16_t mcc;
    const char *countries;
} further_mccs[] = {
    {212, "MC"}, {221, "XKRS"}, {225, "VA"}, {235, "GB"}, {242, "NOSJ"}, {266, "GI"}, {290, "GL"},
    {292, "SM"}, {308, "PM"}, {310, "USGUMPPRVI"}, {311, "USGUMPPRVIAS"}, {312, "USPRVI"}, {313, "USPRVI"},
    {314, "US"}, {315, "US"}, {316, "US"}, {330, "PR"}, {332, "VI"}, {338, "JMAGAIBBBMDMGDHTKNKYLCTCVCVG"},
    {340, "GPMQGFBLMF"}, {344, "AG"}, {346, "KY"}, {348, "VG"}, {352, "GD"}, {354, "MS"}, {356, "KN"},
    {362, "CWSXBQ"}, {363, "AW"}, {365, "AI"}, {366, "DM"}, {368, "CU"}, {372, "HT"}, {376, "TC"},
    {402, "BT"}, {406, "IN"}, {417, "SY"}, {421, "YE"}, {425, "ILPS"}, {430, "AE"}, {431, "AE"}, {436, "TJ"},
    {438, "TM"}, {441, "JP"}, {461, "CN"}, {467, "KP"}, {505, "AUNFCXCC"}, {514, "TL"}, {536, "NR"},
    {539, "TO"}, {540, "SB"}, {541, "VU"}, {543, "WF"}, {544, "AS"}, {545, "KI"}, {546, "NC"}, {548, "CK"},
    {549, "WS"}, {550, "FM"}, {551, "MH"}, {552, "PW"}, {553, "TV"}, {554, "TK"}, {555, "NU"}, {604, "MAEH"},
    {606, "LY"}, {607, "GM"}, {609, "MR"}, {614, "NE"}, {615, "TG"}, {616, "BJ"}, {618, "LR"}, {619, "SL"},
    {622, "TD"}, {623, "CF"}, {625, "CV"}, {626, "ST"}, {627, "GQ"}, {628, "GA"}, {629, "CG"}, {632, "GW"},
    {633, "SC"}, {637, "SO"}, {638, "DJ"}, {645, "ZM"}, {647, "REYT"}, {648, "ZW"}, {654, "KM"}, {657, "ER"},
    {658, "SH"}, {659, "SS"}, {702, "BZ"}, {736, "BO"}, {742, "GF"}, {746, "SR"}, {750, "FK"},
};
/* clang-format on */

const char *mcc_countries(unsigned mcc)
{
    for (size_t i = 0; i < COUNT_OF(further_mccs); i++)
        if (further_mccs[i].mcc == mcc)
            return further_mccs[i].countries;
    const struct operator_row *row = operators;
    while (row->name && row->mcc != mcc)
        row++;
    return row->country;
}

/* Resellers follow the network that they use, so the first row counts. */
const char *plmn_operator_name(struct plmn plmn)
{
    for (const struct operator_row *row = operators; row->name; row++)
        if (plmn_matches(plmn, (struct plmn){row->mcc, row->mnc,
                                             row->mnc_digits == 2 ? PLMN_TWO_DIGITS : PLMN_THREE_DIGITS}) &&
            strncmp(row->country, mcc_countries(plmn.mcc), 2) == 0)
            return row->name;
    return NULL;
}

const char *plmn_country_name(struct plmn plmn)
{
    const char *countries = plmn_is_set(plmn) ? mcc_countries(plmn.mcc) : "";
    const struct country_name *row = country_names;
    while (row->name && strncmp(row->country, countries, 2) != 0)
        row++;
    return row->name ? row->name : strcmp(countries, "XKRS") == 0 ? "Kosovo" : NULL; /* it has no ISO code */
}

struct text plmn_owner_text(struct plmn plmn)
{
    struct text text = text_of(bytes_of(plmn_operator_name(plmn)));
    if (plmn_country_name(plmn))
        text_list_add(&text, plmn_country_name(plmn));
    return text;
}
