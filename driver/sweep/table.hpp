// The main figures of each point of a sweep.
#pragma once

#include <map>
#include <optional>
#include <ostream>
#include <string>
#include <vector>

#include "driver/sweep/plan.hpp"
#include "ngpss/status.hpp"

namespace ngpss {

class SweepTable {
public:
    struct Column {
        std::string key;  ///< In the CSV file.
        std::string label;
        std::string unit;
        std::vector<double> values;  ///< NaN where a point has none.
        std::vector<double> errors;  ///< NaN also if the column is exact, or itself an error.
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

    [[nodiscard]] const std::vector<Row>& rows() const { return rows_; }
    /// Null if no point has it.
    [[nodiscard]] const Column* column(const std::string& key) const;
    [[nodiscard]] const std::string& title() const { return title_; }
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
    void set(const std::string& key, const std::string& label, const std::string& unit,
             double value, double error);
    [[nodiscard]] std::string cell(const Column& column, int point) const;
    [[nodiscard]] bool is_shown(const Column& column) const;

    const Plan& plan_;
    std::string title_;
    std::string first_output_;
    std::vector<Row> rows_;
    std::vector<Column> columns_;
    std::vector<std::string> warnings_;
};

}  // namespace ngpss
