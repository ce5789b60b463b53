#pragma once

#include "support/diagnosis.hpp"
#include "support/failure.hpp"

namespace ngpss {

/// The status that a diagnosis ends a run with, and its message.
Failure in_words(const Diagnosis& diagnosis, bool driven);

}  // namespace ngpss
