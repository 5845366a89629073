// Package version says which release of txkv this is, and which of Redis it follows.
package version

import "runtime/debug"

// Redis is the release whose behaviour the shared commands have. Clients and
// scripts choose their commands by it. RedisNumber is the same, a byte to each part.
const (
	Redis       = "7.0.15"
	RedisNumber = 7<<16 | 15
)

// stamp overrides what the Go tool records, which is nothing outside a Git checkout:
//
//	go build -ldflags '-X github.com/txkv/txkv/internal/version.stamp=1.2.3' ./cmd/txkv
var stamp string

// String returns txkv's own version, even in a program that embeds it.
func String() string {
	if stamp != "" {
		return stamp
	}
	if build, ok := debug.ReadBuildInfo(); ok {
		for _, module := range append([]*debug.Module{&build.Main}, build.Deps...) {
			if module.Path == "github.com/txkv/txkv" && module.Version != "" {
				return module.Version
			}
		}
	}
	return "(devel)"
}
