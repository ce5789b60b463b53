#include "driver/cli/sweep_results.hpp"

#include <algorithm>
#include <iostream>

#include <fmt/format.h>

#include "driver/cli/terminal.hpp"
#include "driver/output/folder/batch.hpp"
#include "driver/output/folder/own_files.hpp"
#include "driver/output/json.hpp"
#include "driver/output/report/report.hpp"
#include "driver/sweep/points/curves.hpp"
#include "driver/sweep/tables/monte_carlo.hpp"
#include "driver/sweep/tables/worst_case.hpp"
#include "support/text.hpp"

namespace ngpss {
namespace {

SweepTable table_of(const Plan& plan, const PointStore& store) {
    SweepTable table(plan);
    for (int point = 0; point < plan.size(); ++point)
        table.add(store.get(point));
    return table;
}

class SweepResults {
public:
    SweepResults(const CommandLine& line, const Plan& plan, const PointStore& store)
        : plan_(plan), store_(store) {
        head_.deck = line.deck.string();
        head_.ngspice = line.options.deck.ngspice;
        head_.title = table_.title();
        head_.status = table_.status();
        head_.message = table_.message();
        head_.temperature_c = table_.temperature_c();
        head_.seed = table_.seed();
        for (const Axis& axis : plan.axes())
            head_.warnings.push_back(axis.doubt);
        head_.warnings.push_back(monte_carlo_.warning());
        std::erase(head_.warnings, "");
        std::ranges::copy(table_.warnings(), std::back_inserter(head_.warnings));
    }

    [[nodiscard]] const Result& head() const { return head_; }
    [[nodiscard]] const SweepTable& table() const { return table_; }

    void warn(const std::string& warning) { head_.warnings.push_back(warning); }

    // One point at a time, so that a long sweep needs little more memory than a short one.
    void write_json(std::ostream& out) const {
        std::string text = to_json(head_);
        if (!monte_carlo_.empty())
            add_key(text, "statistics", monte_carlo_.json());
        add_key(text, "worst_case", worst_case_.json());
        add_key(text, "sweep", "[");
        out << text.substr(0, text.rfind('[') + 1);
        for (int point = 0; point < plan_.size(); ++point)
            out << (point > 0 ? ",\n" : "\n") << trim(store_.get(point));
        out << "]\n}\n";
    }

    void write_text(std::ostream& out) const {
        table_.write_text(out);
        monte_carlo_.write_text(out);
        if (worst_case_.is_wanted())
            worst_case_.write_text(out);
    }

    [[nodiscard]] std::string page() const {
        std::string json = table_.json();
        add_key(json, "curves", curves_json(plan_, store_));
        add_key(json, "monte_carlo", monte_carlo_.page_json());
        add_key(json, "worst_case", worst_case_.page_json());
        return report_page(to_json(head_), "sweep", json);
    }

private:
    const Plan& plan_;
    const PointStore& store_;
    SweepTable table_ = table_of(plan_, store_);
    MonteCarlo monte_carlo_{table_};
    WorstCase worst_case_{table_};
    Result head_;
};

}  // namespace

void check_sweep_files(const CommandLine& line, const std::string& base) {
    const Batch batch({line.deck});
    batch.check(base + ".csv");
    batch.check(base + ".json");
    if (line.files.report)
        batch.check(base + ".html");
}

int merge_points(const CommandLine& line, const Plan& plan, const PointStore& store,
                 const std::string& base) {
    SweepResults results(line, plan, store);
    const bool has_any = results.table().column("frequency_hz") != nullptr;
    const std::string name = base + (has_any ? "" : ".failed");
    if (const std::optional<std::string> warning = other_decks_warning(name + ".json", line.deck))
        results.warn(*warning);
    Batch batch({line.deck});
    batch.add(name + ".csv", [&](std::ostream& out) { results.table().write_csv(out); });
    if (line.files.report)
        batch.add(name + ".html", results.page());
    batch.add(name + ".json", [&](std::ostream& out) { results.write_json(out); });
    for (const std::string& old : {name, base + ".failed"})
        for (const char* ending : {".csv", ".html", ".json"})
            batch.supersede(old + ending);
    batch.commit();

    if (line.as_json) {
        results.write_json(std::cout);
    } else {
        results.write_text(std::cout);
        std::cout << printable(fmt::format("\nResults: {0}.json and {0}.csv\n", name));
        if (line.files.report)
            std::cout << printable(fmt::format("Report:  {}.html\n", name));
    }
    std::cout.flush();
    print_complaints(results.head());
    return exit_code(results.head());
}

}  // namespace ngpss
