// The extremes of each of a sweep's columns, and where they lie.
#pragma once

#include "driver/sweep/tables/table.hpp"

namespace ngpss {

class WorstCase {
public:
    explicit WorstCase(const SweepTable& table);

    /// Whether the sweep is over corners or temperatures, so that a reader will look for this.
    [[nodiscard]] bool is_wanted() const;

    void write_text(std::ostream& out) const;
    /// For the key `worst_case`.
    [[nodiscard]] std::string json() const;
    /// For the report: the table's lines, and the notes below it.
    [[nodiscard]] std::string page_json() const;

private:
    struct Extremes {
        const SweepTable::Column* column;
        int lowest;
        int highest;
    };

    void find_common_range();
    [[nodiscard]] std::vector<std::vector<std::string>> lines(bool has_room) const;
    [[nodiscard]] std::vector<std::string> notes() const;

    const SweepTable& table_;
    std::vector<Extremes> extremes_;
    int failed_ = 0;
    /// Of the frequencies that the last axis reaches at every setting of the others. The lowest
    /// lies above the highest if there are none.
    std::optional<Extremes> common_;
};

}  // namespace ngpss
