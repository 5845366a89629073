package server

var infoCommands = []entry{}
