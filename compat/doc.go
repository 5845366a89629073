// Package compat has only tests. They build and start a real txkv, and run
// unmodified Redis clients, libraries and tools against it. It is a module of
// its own so that txkv does not depend on them.
//
//	go -C compat test -count=1 ./...
//
// The count is needed because Go's cache of results does not see txkv change.
// A test is skipped if its tool is not installed. With REQUIRE_CLIENTS set, a
// missing client for Python or Node fails it instead.
package compat
