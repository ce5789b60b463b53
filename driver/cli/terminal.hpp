// What the commands print.
#pragma once

#include <chrono>
#include <cstdio>
#include <string>

#include "ngpss/result.hpp"

namespace ngpss {

void print(std::FILE* stream, const std::string& text);

/// The warnings and, for a failure, its reason, on standard error.
void print_complaints(const Result& result);

/// Prints an outcome that has no result, and returns its exit code.
int conclude(const std::string& deck, Status status, const std::string& message, bool as_json);

/// One line on the terminal, rewritten a few times a second once the run has proved slow.
class ProgressLine {
public:
    explicit ProgressLine(bool is_verbose);

    void show(const std::string& text);
    void clear() const;

private:
    using Clock = std::chrono::steady_clock;

    bool is_verbose_;
    bool is_terminal_;
    Clock::time_point first_ = Clock::now() + std::chrono::milliseconds(500);
    Clock::time_point next_ = first_;
};

}  // namespace ngpss
