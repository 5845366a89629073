//go:build !race && !asan && !msan

// Where there is a C compiler, Go links net and Pebble to the C library, and a
// module has no way to turn that off. This file has the library linked in, so
// that a plain "go install" still gives a program that needs no other file.
//
// The C resolver would load shared libraries as it ran, so Go's own is used, and
// getaddrinfo is kept out of the link.

//go:debug netdns=go

package main

/*
#cgo LDFLAGS: -static -Wl,--wrap=getaddrinfo
#include <netdb.h>

int __wrap_getaddrinfo(const char *host, const char *service, const struct addrinfo *hints, struct addrinfo **found) {
	return EAI_FAIL;
}
*/
import "C"
