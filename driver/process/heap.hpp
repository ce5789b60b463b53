#pragma once

namespace ngpss {

/// New pages are slow to get. This has malloc keep what is freed, and ask for huge pages.
void prepare_heap();

}  // namespace ngpss
