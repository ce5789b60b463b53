// The owner of libngspice and of the circuit in it. A process can have one at a time.
#pragma once

#include <functional>
#include <memory>
#include <optional>
#include <set>

#include "ngspice-bridge/session/messages.hpp"
#include "support/failure.hpp"

namespace ngpss {

class Library;

class Simulator {
public:
    /// Of the random functions, unless the netlist sets another.
    static constexpr int default_seed = 1;

    /// Has ngspice parse the netlist and run its commands. Throws bad_input if it objects.
    /// The netlist must outlive the simulator.
    explicit Simulator(const Netlist& netlist);
    explicit Simulator(Netlist&&) = delete;
    ~Simulator();
    Simulator(const Simulator&) = delete;
    Simulator& operator=(const Simulator&) = delete;

    /// Starts from a fresh library, with the netlist and all commands since. No pointer into
    /// ngspice stays valid.
    void reload();

    /// A `.csparam` of the netlist.
    [[nodiscard]] std::optional<double> constant(const std::string& name);

    /// Of the models that devices use, without the subcircuits' prefixes.
    [[nodiscard]] std::set<std::string> model_names() const;

    /// Called before each step with the time reached; may shorten the step. False ends the run.
    using StepHook = std::function<bool(double time_s, double& step_s)>;
    struct Transient {
        double print_step_s = 0;
        double stop_s = 0;
        double longest_step_s = 0;
        bool use_initial_conditions = false;
    };
    /// ngspice's own transient. It stores nothing. False if it ends before the stop or the hook.
    [[nodiscard]] bool run(const Transient& transient, const StepHook& hook);

    /// Throws bad_input if ngspice refuses an essential one.
    void run_commands(const std::vector<Command>& commands);
    /// Runs a command that this program wrote. Never pass it a user's text.
    void command(const std::string& text);
    /// Likewise, and gives the lines that it prints.
    std::vector<std::string> output_of(const std::string& text);

    /// Throws `status` with what ngspice has said since its messages were last taken.
    [[noreturn]] void fail(Status status, const std::string& what) const;
    /// Throws simulator_error if ngspice has tried to end the process.
    void check_alive() const;
    /// What ngspice has said, quoted for the user, or nothing.
    std::string take_messages();
    /// What ngspice said about the deck without refusing it.
    [[nodiscard]] const std::string& warnings() const { return warnings_; }

    [[nodiscard]] const Netlist& netlist() const { return netlist_; }
    [[nodiscard]] const Library& library() const { return *library_; }

private:
    struct OnlyOne {
        OnlyOne();
        ~OnlyOne();
        OnlyOne(const OnlyOne&) = delete;
        OnlyOne& operator=(const OnlyOne&) = delete;
    };
    struct Callbacks;

    void open();
    void send(const std::vector<Command>& commands);
    void load_libraries(const std::filesystem::path& folder);

    void parse();

    OnlyOne only_one_;
    const Netlist& netlist_;
    std::vector<Command> alterations_;
    Messages messages_;
    std::string warnings_;
    std::optional<std::vector<std::string>> output_;  // While it is wanted.
    bool exited_ = false;
    const StepHook* hook_ = nullptr;
    bool hook_is_done_ = false;
    std::exception_ptr hook_failure_;
    std::unique_ptr<Library> library_;
};

}  // namespace ngpss
