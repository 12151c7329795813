module fairpick

go 1.19
