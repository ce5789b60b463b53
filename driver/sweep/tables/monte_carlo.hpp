// The statistics of a sweep's columns over its seeds, at each setting of its other axes.
#pragma once

#include "driver/sweep/tables/statistics.hpp"
#include "driver/sweep/tables/table.hpp"

namespace ngpss {

class MonteCarlo {
public:
    /// It is empty unless the table has an axis of seeds.
    explicit MonteCarlo(const SweepTable& table);

    [[nodiscard]] bool empty() const { return groups_.empty(); }
    /// If nothing varied, or else nothing.
    [[nodiscard]] std::string warning() const;

    void write_text(std::ostream& out) const;
    /// For the key `statistics`.
    [[nodiscard]] std::string json() const;
    /// For the report: the same, with the numbers as text too.
    [[nodiscard]] std::string page_json() const;

private:
    struct Spread {
        const SweepTable::Column* column;
        Statistics statistics;
        double error;        // The largest of a run's own.
        double correlation;  // With the group's leading result.

        [[nodiscard]] bool varies() const;
        [[nodiscard]] std::vector<std::string> cells() const;
    };
    struct Group {
        int first_point;
        int converged;
        std::vector<Spread> spreads;
        const SweepTable::Column* leading;  // The first result that varies.
    };

    [[nodiscard]] Group group_from(int first_point) const;
    [[nodiscard]] std::string heading(const Group& group) const;

    const SweepTable& table_;
    std::optional<std::size_t> axis_;
    int runs_ = 0;
    std::vector<Group> groups_;
};

}  // namespace ngpss
