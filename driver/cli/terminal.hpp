// What the commands print.
#pragma once

#include <chrono>
#include <cstdio>
#include <string>

#include "ngpss/result.hpp"

namespace ngpss {

void print(std::FILE* stream, const std::string& text);

/// That code, unless some output was lost. Then it says so, and returns a failure's.
int with_output_checked(int exit_code);

/// The warnings and, for a failure, its reason, on standard error.
void print_complaints(const Result& result);

/// Prints an outcome that has no result, and returns its exit code.
int conclude(const std::string& deck, Status status, const std::string& message, bool as_json);

/// Shows a slow run's progress: in one line of a terminal, or else in a new line every few seconds.
class ProgressLine {
public:
    explicit ProgressLine(bool is_verbose);

    void show(const std::string& text);
    /// For a supervised child: a verbose run lists every stage, and the supervisor shows the rest.
    void begin_stage(const std::string& text) const;
    void clear() const;

private:
    using Clock = std::chrono::steady_clock;

    bool is_verbose_;
    bool rewrites_;
    Clock::time_point first_;
    Clock::time_point next_ = first_;
};

}  // namespace ngpss
