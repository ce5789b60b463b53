#pragma once

#include <filesystem>
#include <memory>
#include <optional>

#include "driver/deck/deck.hpp"
#include "ngpss/ngpss.hpp"
#include "support/digest.hpp"

namespace ngpss {

class Simulator;

/// A deck that ngspice has read. Solving changes the circuit, so a process that wants several
/// answers from one reading forks for each.
class LoadedDeck {
public:
    /// Keeps any failure for `solve` to report.
    LoadedDeck(const std::filesystem::path& path, const Options& options);
    ~LoadedDeck();
    LoadedDeck(const LoadedDeck&) = delete;
    LoadedDeck& operator=(const LoadedDeck&) = delete;

    /// Of the deck's options, only the temperature and the device values may differ from the first.
    Result solve(const Options& options);

private:
    std::unique_ptr<Simulator> parse(const DeckOptions& options);
    std::unique_ptr<Simulator> take_simulator(const Options& options, Result& result);
    void solve_by_fallback(const std::string& reason, const Options& options, Result& result);
    void replace_failed_orbit(const Options& options, Result& result);
    void solve_by_any_means(const Options& options, Result& result);

    Result blank_;
    Deck deck_;
    std::optional<Netlist> lean_;  // Without the model bins that no device uses.
    Digest digest_;
    std::unique_ptr<Simulator> simulator_;
    bool is_loaded_ = false;
};

/// What `SolverOptions::progress` is told until ngspice has read the deck and found its start.
inline constexpr const char* loading_stage = "loading the deck";

}  // namespace ngpss
