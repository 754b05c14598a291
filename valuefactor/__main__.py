from valuefactor.flows.cli import main

main()
