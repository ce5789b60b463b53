// One circuit of a deck with its orbit, on which further analyses can be made.
#pragma once

#include "driver/analyses/response/audited_meshes.hpp"
#include "driver/session/describe/describe.hpp"
#include "driver/session/run/loaded_deck.hpp"
#include "driver/session/small_signal/small_signal.hpp"
#include "support/progress.hpp"

namespace ngpss {

class ShootingRun {
public:
    ShootingRun(LoadedDeck& deck, Options options) : deck_(deck), options_(std::move(options)) {}

    /// Throws NotLinearisable if the circuit needs the fallback.
    void solve(Result& result);

    // After `solve`, for its result:
    void add_noise(const NoiseOptions& noise, Result& result);
    void add_gains(Result& result);
    /// Those that `wanted` has, of periodic AC, the transfer functions, the loop gain, linearity
    /// and locking.
    void add_small_signals(const Options& wanted, Result& result);
    void add_check(Result& result);

private:
    void build_circuit(int line_sections, Result& result);
    void search(Result& result);
    StableOrbit search_or_salvage(const Start& start, SearchLog& log, Result& result);
    StableOrbit search_once(const Start& start, SearchLog& log, Result& result);
    void save(Result& result);
    void verify(Result& result);
    void take_back_circuit();
    SpiceCircuit& circuit_for_analysis();
    void check_request(const Options& wanted);
    SolvedDeck solved_for(const Options& wanted);
    [[nodiscard]] int line_sections_for(const Options& wanted, int sections) const;

    LoadedDeck& deck_;
    Options options_;
    std::unique_ptr<Simulator> simulator_;
    CircuitSettings settings_;
    std::unique_ptr<SpiceCircuit> circuit_;
    bool is_lent_ = false;  // To ngspice's own transient.
    Selection selection_;
    StableOrbit orbit_;
    std::unique_ptr<MeshRefiner> meshes_;
    std::optional<AuditedMeshes> small_signal_meshes_;
    double zero_s_ = 0;  // The orbit's time at the result's time 0.
};

}  // namespace ngpss
