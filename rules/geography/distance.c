#include "rules/geography/distance.h"

#include <math.h>

#include "rules/geography/countries.h"

enum { EARTH_RADIUS_KM = 6371, USUAL_EXTENT_KM = 500, MINUTES_IN_HALF_CIRCLE = 180 * 60 };

/* One city for each of a country's time zones. */
static const struct city {
    char country[3];
    int16_t latitude, longitude; /* in minutes of arc */
} cities[] = {
#include "cities.inc"
    {"", 0, 0}};

/* How far the inhabited parts of a country lie from the nearest of those cities, rounded up. */
static const struct {
    uint16_t kilometres;
    const char *countries;
} extents[] = {
    {700,
     "AT BJ BS CI EC ER ES FJ GA GH GN GQ GY HN IQ IT KG KP LA MH MP MV NP PT SN SY TG TJ TO UA UY VU ZW"},
    {900, "BQ BW EH GL KE MA MG MW NC PY SB TM TN ZM"},
    {1100, "AF AR CF CG CU EG ET FR GB KZ MN MU MX MY NA NZ OM PF PG SE SJ SS TH UZ YE"},
    {1300, "BO CA CM CO FI PH SA SC SD SO TD TZ VE"},
    {1500, "AO AU BR CK ML MM MR NG NO PE TR US VN ZA"},
    {1800, "CL FM ID IR KI NE PK RU"},
    {2100, "CD DZ JP LY MZ"},
    {2500, "CN IN"},
    {2800, "SH"},
};

static double extent_of(const char *country)
{
    for (size_t i = 0; i < COUNT_OF(extents); i++)
        if (strstr(extents[i].countries, country))
            return extents[i].kilometres;
    return USUAL_EXTENT_KM;
}

static double great_circle(const struct city *a, const struct city *b)
{
    const double radian = M_PI / MINUTES_IN_HALF_CIRCLE;
    double cosine =
        sin(a->latitude * radian) * sin(b->latitude * radian) +
        cos(a->latitude * radian) * cos(b->latitude * radian) * cos((a->longitude - b->longitude) * radian);
    return EARTH_RADIUS_KM * acos(fmax(-1, fmin(1, cosine)));
}

struct place {
    const struct city *city;
    double extent;
};

static size_t find_places(unsigned mcc, struct place places[COUNT_OF(cities)])
{
    size_t count = 0;
    for (const char *country = mcc_countries(mcc); *country; country += 2) {
        double extent = extent_of((char[]){country[0], country[1], '\0'});
        for (const struct city *city = cities; city->country[0]; city++)
            if (memcmp(city->country, country, 2) == 0)
                places[count++] = (struct place){city, extent};
    }
    return count;
}

unsigned mcc_least_distance(unsigned from, unsigned to)
{
    if (from == to)
        return 0;
    struct place starts[COUNT_OF(cities)], ends[COUNT_OF(cities)];
    size_t start_count = find_places(from, starts), end_count = find_places(to, ends);
    double least = start_count && end_count ? INFINITY : 0;
    for (size_t i = 0; i < start_count && least > 0; i++)
        for (size_t j = 0; j < end_count; j++)
            least =
                fmin(least, great_circle(starts[i].city, ends[j].city) - starts[i].extent - ends[j].extent);
    return least > 0 ? (unsigned)least : 0;
}
