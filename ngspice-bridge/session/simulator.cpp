#include "ngspice-bridge/session/simulator.hpp"

#include <algorithm>
#include <atomic>
#include <csignal>
#include <cstdlib>
#include <utility>

#include <fmt/core.h>

#include "ngspice-bridge/session/code_models.hpp"
#include "ngspice-bridge/session/library.hpp"
#include "support/words.hpp"

namespace ngpss {
namespace {

std::atomic<bool> simulator_exists{false};

// ngspice 39's own transient cannot follow them either, so there is no fallback.
void refuse_unfollowed_models(const Library& library) {
    std::string reason;
    library.unfollowed_models(
        [](const char* model, const char* module, const char* obstacle, void* user) noexcept {
            *static_cast<std::string*>(user) = fmt::format(
                "the model {} is of the Verilog-A module {}, which uses {}; ngpss cannot follow "
                "that state",
                model, module, obstacle);
        },
        &reason);
    if (!reason.empty())
        throw Failure(Status::unsupported, reason);
}

}  // namespace

Simulator::OnlyOne::OnlyOne() {
    if (simulator_exists.exchange(true))
        throw bad_input("ngspice holds one circuit, and another session in this process has it");
}

Simulator::OnlyOne::~OnlyOne() {
    simulator_exists = false;
}

// No exception may leave these: ngspice's C frames lie above them.
struct Simulator::Callbacks {
    static int print(char* text, int /*id*/, void* user) noexcept {
        constexpr std::string_view mark = "stdout ";
        Simulator& self = *static_cast<Simulator*>(user);
        if (!self.output_)
            self.messages_.add(text);
        else if (std::string_view(text).starts_with(mark))
            self.output_->emplace_back(text + mark.size());
        return 0;
    }

    static int exit(int /*status*/, bool /*now*/, bool /*quit*/, int /*id*/, void* user) noexcept {
        static_cast<Simulator*>(user)->exited_ = true;
        return 0;
    }

    static int sync(double time_s, double* step_s, double /*last_s*/, int /*redo*/, int /*id*/,
                    int place, void* user) noexcept {
        Simulator& self = *static_cast<Simulator*>(user);
        if (place != 0 || self.hook_ == nullptr || self.hook_is_done_ ||
            time_s != self.library_->time())
            return 0;
        try {
            self.hook_is_done_ = !(*self.hook_)(time_s, *step_s);
        } catch (...) {
            self.hook_failure_ = std::current_exception();
            self.hook_is_done_ = true;
        }
        if (self.hook_is_done_)
            self.library_->stop_transient();
        return 0;
    }
};

Simulator::Simulator(const Netlist& netlist) : netlist_(netlist) {
    open();
}

void Simulator::reload() {
    library_.reset();
    const std::string warnings = warnings_;
    open();
    send(alterations_);
    warnings_ = warnings;
}

void Simulator::open() {
    const std::filesystem::path path = default_library_path();
    library_ = std::make_unique<Library>(path);
    library_->confine();
    // Another installation's start-up script would load that installation's code models.
    unsetenv("SPICE_SCRIPTS");
    unsetenv("SPICE_LIB_DIR");
    // ngspice puts the handler back, but not its flags.
    struct sigaction on_crash {};
    sigaction(SIGSEGV, nullptr, &on_crash);
    library_->init(Callbacks::print, nullptr, Callbacks::exit, nullptr, nullptr, nullptr, this);
    sigaction(SIGSEGV, &on_crash, nullptr);
    library_->init_sync(nullptr, nullptr, Callbacks::sync, nullptr, this);
    library_->set_input_path(netlist_.folder.c_str());
    load_libraries(path.parent_path());
    // Its own seed is the number of the process.
    command(fmt::format("setseed {}", default_seed));
    send(netlist_.commands_before);
    // The hunks in patch/newer do nothing without this variable.
    if (netlist_.release == Release::newer)
        command("set ngpss_newer");
    parse();
    send(netlist_.commands_after);
}

Simulator::~Simulator() = default;

void Simulator::load_libraries(const std::filesystem::path& folder) {
    for (const std::string_view name : code_models_for(netlist_)) {
        const auto path = std::filesystem::absolute(folder / fmt::format("{}.cm", name));
        if (library_->load_library(path.c_str(), 0) != 0)
            fail(Status::simulator_error, "cannot load the code models " + path.string());
    }
    for (const NativeLibrary& native : netlist_.libraries)
        if (library_->load_library(native.path.c_str(), native.is_osdi ? 1 : 0) != 0)
            fail(Status::bad_input, "cannot load " + native.path.string());
    messages_.clear();
}

void Simulator::run_commands(const std::vector<Command>& commands) {
    alterations_.insert(alterations_.end(), commands.begin(), commands.end());
    send(commands);
}

void Simulator::send(const std::vector<Command>& commands) {
    for (const auto& [line, is_essential] : commands) {
        std::string text = line.text;
        library_->command(text.data());
        if (exited_ || (is_essential && messages_.has_error()))
            fail(Status::bad_input,
                 fmt::format("{}: ngspice refused '{}'", line.origin, line.text));
        warnings_ += take_messages();
    }
}

void Simulator::parse() {
    std::string title = "deck";
    std::string end = ".end";
    std::vector<char*> lines{title.data()};
    for (const Line& card : netlist_.cards)
        lines.push_back(const_cast<char*>(card.text.c_str()));  // ngspice only copies it.
    lines.push_back(end.data());
    lines.push_back(nullptr);
    library_->load_circuit(lines.data());
    if (exited_ || messages_.has_error())
        fail(Status::bad_input, "ngspice cannot read the deck");
    refuse_unfollowed_models(*library_);
    warnings_ += take_messages();
}

void Simulator::command(const std::string& text) {
    std::string copy = text;
    library_->command(copy.data());
    check_alive();
}

std::vector<std::string> Simulator::output_of(const std::string& text) {
    output_.emplace();
    command(text);
    return std::exchange(output_, std::nullopt).value_or(std::vector<std::string>());
}

std::optional<double> Simulator::constant(const std::string& name) {
    std::string path = "const." + name;
    const Library::VectorInfo* info = library_->vector_info(path.data());
    messages_.clear();
    if (info == nullptr || info->length < 1 || info->real == nullptr)
        return std::nullopt;
    return info->real[0];
}

std::set<std::string> Simulator::model_names() const {
    std::set<std::string> names;
    library_->models(
        [](const char* path, void* user) noexcept {
            const std::string_view name(path);
            static_cast<std::set<std::string>*>(user)->insert(
                lower(name.substr(name.rfind(':') + 1)));
        },
        &names);
    return names;
}

bool Simulator::run(const Transient& transient, const StepHook& hook) {
    command("save none");
    hook_ = &hook;
    hook_is_done_ = false;
    std::string text =
        fmt::format("tran {:.17g} {:.17g} 0 {:.17g}{}", transient.print_step_s, transient.stop_s,
                    transient.longest_step_s, transient.use_initial_conditions ? " uic" : "");
    library_->command(text.data());
    hook_ = nullptr;
    if (hook_failure_)
        std::rethrow_exception(std::exchange(hook_failure_, nullptr));
    check_alive();
    return hook_is_done_ || std::ranges::none_of(messages_.lines(), [](const std::string& line) {
               return line.find("aborted") != std::string::npos;
           });
}

void Simulator::fail(Status status, const std::string& what) const {
    throw Failure(status, what + messages_.quote(netlist_.cards));
}

void Simulator::check_alive() const {
    if (exited_)
        fail(Status::simulator_error, "ngspice gave up and tried to exit");
}

std::string Simulator::take_messages() {
    std::string text = messages_.quote(netlist_.cards);
    messages_.clear();
    return text;
}

}  // namespace ngpss
