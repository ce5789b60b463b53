// The flags of a command, with SPICE's numbers. It keeps CLI11, which is slow to compile, in one
// file.
#pragma once

#include <functional>
#include <memory>
#include <optional>
#include <string>
#include <vector>

namespace CLI {  // NOLINT(readability-identifier-naming): CLI11's own
class App;
}  // namespace CLI

namespace ngpss {

/// Throws bad_input unless it holds.
void require(bool holds, const std::string& message);
/// What lies before the first separator, and after it. Throws bad_input, showing the `form`.
std::pair<std::string, std::string> two_parts(const std::string& flag, const std::string& text,
                                              char separator, const char* form);

/// Throws bad_input, naming the flag.
double number_of(const std::string& flag, const std::string& text);
int whole_number_of(const std::string& flag, const std::string& text);
/// Also refuses "1M", which SPICE would read as a millihertz, and any unit but the hertz.
double frequency_of(const std::string& flag, const std::string& text);

class Flags {
public:
    using Store = std::function<void(const std::string&)>;

    Flags(const std::string& name, const std::string& description, const std::string& footer);
    ~Flags();
    Flags(const Flags&) = delete;
    Flags& operator=(const Flags&) = delete;

    /// The heading in the help of the flags that follow.
    void group(std::string heading) { group_ = std::move(heading); }

    void argument(const std::string& name, std::string& target, const std::string& help);
    void flag(const std::string& name, const std::function<void()>& act, const std::string& help);
    void flag(const std::string& name, bool& target, const std::string& help);
    void text(const std::string& name, const char* type, const Store& store,
              const std::string& help);
    /// One that may be given several times.
    void repeated(const std::string& name, const char* type, const Store& store,
                  const std::string& help);
    /// Stores the index of the word.
    void choice(const std::string& name, const std::vector<std::string>& words,
                const std::function<void(int)>& store, const std::string& help);

    template <typename Target>
    void number(const std::string& name, const char* type, Target& target,
                const std::string& help) {
        text(
            name, type,
            [name, &target](const std::string& value) { target = number_of(name, value); }, help);
    }
    template <typename Target>
    void whole_number(const std::string& name, const char* type, Target& target,
                      const std::string& help) {
        text(
            name, type,
            [name, &target](const std::string& value) { target = whole_number_of(name, value); },
            help);
    }

    /// Returns the help or the version if that is all that was asked for. Throws bad_input.
    std::optional<std::string> parse(std::vector<std::string> arguments);

private:
    std::unique_ptr<CLI::App> app_;
    std::string group_ = "Options";
};

/// The index of a word. Throws bad_input, naming the flag.
int index_of(const std::string& flag, const std::vector<std::string>& words,
             const std::string& word);

const char* version();

}  // namespace ngpss
