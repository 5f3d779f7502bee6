from waveplan.cli import main

main()
