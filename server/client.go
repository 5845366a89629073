package server

var clientCommands = []entry{}
