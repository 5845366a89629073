package server

var commandCommands = []entry{}
