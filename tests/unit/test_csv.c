#include "support.h"

void add_csv_tests(TCase *tests)
{
}
