package input

const MaxLine = maxLine
