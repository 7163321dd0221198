from otcorrosion.cli import main

main()
