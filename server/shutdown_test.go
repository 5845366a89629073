package server_test

import "testing"

func TestShutdownNeedsTheConsentOfTheProgram(t *testing.T) {
	c := start(t).dial()
	c.do("SHUTDOWN", "(error) ERR the program that embeds this server does not allow SHUTDOWN")
	c.do("PING", "PONG")
}
