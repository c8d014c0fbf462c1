package main

type qgisCommand struct{}
