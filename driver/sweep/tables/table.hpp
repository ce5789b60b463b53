// The main figures of each point of a sweep.
#pragma once

#include <functional>
#include <map>
#include <optional>
#include <ostream>
#include <set>
#include <string>
#include <vector>

#include "driver/sweep/points/plan.hpp"
#include "ngpss/status.hpp"
#include "support/digits.hpp"

namespace ngpss {

struct SweepCell;

class SweepTable {
public:
    struct Column {
        std::string key;  ///< In the CSV file.
        std::string label;
        std::string unit;
        std::vector<double> values;  ///< NaN where a point has none.
        std::vector<double> errors;  ///< NaN also if the column is exact, or itself an error.

        /// Whether it tells of the circuit, and not of how that was solved.
        [[nodiscard]] bool is_result() const;
        [[nodiscard]] bool is_drawn() const { return key.starts_with("drawn("); }
        /// A value of this column, with its unit and its earned digits.
        [[nodiscard]] std::string text_of(Estimate number) const;
    };
    struct Row {
        Status status;
        std::string message;  ///< Of a failure.
        std::string output;
        std::string verification = {};  ///< "passed", "failed", "unchecked", or empty.
        bool lacks_noise = false;       ///< Its phase noise leaves out some device's.
    };

    explicit SweepTable(const Plan& plan) : plan_(plan) {}

    /// The next point's JSON object.
    void add(const std::string& json);

    [[nodiscard]] const Plan& plan() const { return plan_; }
    [[nodiscard]] const std::vector<Row>& rows() const { return rows_; }
    [[nodiscard]] const std::vector<Column>& columns() const { return columns_; }
    /// Null if no point has it.
    [[nodiscard]] const Column* column(const std::string& key) const;
    [[nodiscard]] std::string cell(const Column& column, int point) const;
    /// Whether the terminal has room for it.
    [[nodiscard]] bool is_shown(const Column& column) const;
    [[nodiscard]] const std::string& title() const { return title_; }
    [[nodiscard]] bool has_oscillator() const { return has_oscillator_; }
    /// If it is the same at all points that have one.
    [[nodiscard]] std::optional<double> temperature_c() const;
    /// The first point's, if its circuit has random values.
    [[nodiscard]] std::optional<int> seed() const { return seed_; }
    /// Each of the points' warnings, once.
    [[nodiscard]] const std::vector<std::string>& warnings() const { return warnings_; }

    /// That of all points if they agree, and otherwise not_converged.
    [[nodiscard]] Status status() const;
    [[nodiscard]] std::string message() const;

    void write_text(std::ostream& out) const;
    void write_csv(std::ostream& out) const;
    /// For the report: an object with the axes, the columns and the statuses.
    [[nodiscard]] std::string json() const;

private:
    void warn(const std::string& warning);
    void set(const SweepCell& cell);
    void write_csv_row(std::ostream& out, int point) const;

    const Plan& plan_;
    std::string title_;
    std::string output_;
    std::string noise_output_;
    bool has_oscillator_ = false;
    std::optional<int> seed_;
    std::set<double> temperatures_c_;
    std::vector<Row> rows_;
    std::vector<Column> columns_;
    std::map<std::string, std::size_t> places_;  // Of the columns, by key.
    std::vector<std::string> warnings_;
};

/// So many lines of cells, in columns. Those for which `left` holds are aligned to the left.
void write_aligned(std::ostream& out, int count,
                   const std::function<std::vector<std::string>(int)>& line,
                   const std::function<bool(std::size_t)>& left);

}  // namespace ngpss
