#include "ngspice-bridge/devices/windings.hpp"

#include <algorithm>
#include <cmath>
#include <map>

namespace ngpss {
namespace {

// Of 1 - k^2. Above this, a winding keeps digits enough as it is.
constexpr double max_leakage = 1e-4;

using Row = std::map<int, double>;

struct Winding {
    Row voltages;
    Row inductances;
    bool is_rewritten = false;
};

// What is left of two entries that cancel is dropped, since its sign is chance.
void subtract(Row& row, double factor, const Row& other) {
    for (const auto& [column, value] : other) {
        double& entry = row[column];
        entry -= factor * value;
        if (std::abs(entry) <= 1e-14 * std::abs(factor * value))
            row.erase(column);
    }
}

double entry_of(const Row& row, int column) {
    const auto found = row.find(column);
    return found == row.end() ? 0 : found->second;
}

std::map<int, Winding> read_windings(const std::vector<Unknown>& unknowns,
                                     const std::vector<Term>& conductances,
                                     const std::vector<Term>& capacitances) {
    std::map<int, Winding> windings;
    for (const auto& [row, column, value] : capacitances)
        if (row != column && unknowns[row].quantity == Quantity::current)
            windings.try_emplace(row);
    for (const auto& [row, column, value] : capacitances)
        if (const auto found = windings.find(row); found != windings.end())
            found->second.inductances[column] += value;
    for (const auto& [row, column, value] : conductances)
        if (const auto found = windings.find(row); found != windings.end())
            found->second.voltages[column] += value;
    return windings;
}

void replace_rows(std::vector<Term>& terms, const std::map<int, Winding>& windings,
                  Row Winding::*part) {
    std::erase_if(terms, [&](const Term& term) { return windings.contains(term.row); });
    for (const auto& [row, winding] : windings)
        for (const auto& [column, value] : winding.*part)
            terms.push_back({row, column, value});
}

}  // namespace

void separate_leakage(std::vector<Unknown>& unknowns, std::vector<Term>& conductances,
                      std::vector<Term>& capacitances) {
    std::map<int, Winding> windings = read_windings(unknowns, conductances, capacitances);
    for (auto& [first, primary] : windings) {
        const double own = entry_of(primary.inductances, first);
        if (primary.is_rewritten || own == 0)
            continue;
        for (const auto& [second, mutual] : primary.inductances) {
            const auto found = windings.find(second);
            if (second <= first || found == windings.end() || found->second.is_rewritten)
                continue;
            Winding& secondary = found->second;
            const double ratio = mutual / own;
            const double whole = entry_of(secondary.inductances, second);
            if (std::abs(whole - ratio * mutual) > max_leakage * std::abs(whole))
                continue;
            subtract(secondary.voltages, ratio, primary.voltages);
            subtract(secondary.inductances, ratio, primary.inductances);
            secondary.is_rewritten = true;
            if (!secondary.inductances.contains(second))
                unknowns[first].may_jump = unknowns[second].may_jump = true;
        }
    }
    std::erase_if(windings, [](const auto& it) { return !it.second.is_rewritten; });
    replace_rows(conductances, windings, &Winding::voltages);
    replace_rows(capacitances, windings, &Winding::inductances);
}

}  // namespace ngpss
