#include "support/near_name.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "support/words.hpp"

namespace ngpss {
namespace {

constexpr std::size_t max_name_bytes = 200;
constexpr std::size_t letters_per_slip = 3;
constexpr std::size_t max_slips = 3;
constexpr std::size_t min_part_letters = 3;
// A name that begins or ends with the other ranks between those with one slip and with two.
constexpr double part_distance = 1.5;

// The fewest letters to add, drop, change or swap with a neighbour.
std::size_t slips_between(std::string_view a, std::string_view b) {
    std::vector<std::size_t> older(b.size() + 1);
    std::vector<std::size_t> last(b.size() + 1);
    std::vector<std::size_t> row(b.size() + 1);
    std::iota(row.begin(), row.end(), 0);
    for (std::size_t i = 1; i <= a.size(); ++i) {
        older.swap(last);
        last.swap(row);
        row[0] = i;
        for (std::size_t j = 1; j <= b.size(); ++j) {
            row[j] = std::min(
                {last[j] + 1, row[j - 1] + 1, last[j - 1] + (a[i - 1] == b[j - 1] ? 0 : 1)});
            if (i > 1 && j > 1 && a[i - 1] == b[j - 2] && a[i - 2] == b[j - 1])
                row[j] = std::min(row[j], older[j - 2] + 1);
        }
    }
    return row.back();
}

// Infinite if they are not near. Of two that are as near, the one that begins alike wins.
double distance_between(std::string_view wrong, std::string_view name) {
    const auto [shorter, longer] = std::minmax(
        wrong, name, [](std::string_view a, std::string_view b) { return a.size() < b.size(); });
    const std::size_t extra = longer.size() - shorter.size();
    const std::size_t allowed =
        std::clamp<std::size_t>(longer.size() / letters_per_slip, 1, max_slips);
    const auto alike = std::ranges::mismatch(wrong, name).in1 - wrong.begin();
    const double tie_break = 0.1 / static_cast<double>(1 + alike);
    double distance = HUGE_VAL;
    if (shorter.size() >= min_part_letters &&
        (longer.starts_with(shorter) || longer.ends_with(shorter)))
        distance = part_distance + 0.1 * static_cast<double>(extra) / max_name_bytes;
    if (extra <= allowed)
        if (const std::size_t slips = slips_between(wrong, name);
            slips <= allowed && slips < longer.size())
            distance = std::min(distance, static_cast<double>(slips));
    return distance + tie_break;
}

// The dashes that all flags share make none of them nearer.
std::string bare(std::string_view name) {
    return lower(name.substr(std::min(name.size(), name.find_first_not_of('-'))));
}

}  // namespace

std::string near_name_hint(std::string_view wrong, const std::vector<std::string>& known) {
    if (wrong.size() > max_name_bytes)
        return {};
    const std::string wanted = bare(wrong);
    const std::string* nearest = nullptr;
    double least = HUGE_VAL;
    for (const std::string& name : known)
        if (const double distance = distance_between(wanted, bare(name));
            distance < least && name != wrong) {
            least = distance;
            nearest = &name;
        }
    return nearest == nullptr ? "" : "; did you mean '" + *nearest + "'?";
}

}  // namespace ngpss
