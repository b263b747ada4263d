from ruinsym.models.questions import Wanted


class Adjustment(Wanted):
    pass
